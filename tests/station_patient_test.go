package tests

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/chart"
	"ecgd/internal/station/database"
	"ecgd/internal/station/ward"
)

// order sends a command to the kit named kit, and returns it once that has answered.
func (s *stationRig) order(patient string, command jsonObject) (answered database.Command) {
	s.t.Helper()
	command["device"], command["patient"] = "kit", patient
	var sent database.Command
	if s.expect(http.StatusAccepted, "POST /api/v1/commands", command, &sent); sent.State != database.Pending {
		s.t.Errorf("before the kit answers, a command is %s", sent.State)
	}
	stationEventually(s.t, "the kit answers "+sent.Command, func() bool {
		var list struct{ Commands []database.Command }
		s.expect(http.StatusOK, "GET /api/v1/commands?device=kit", nil, &list)
		answered = list.Commands[0]
		return answered.ID == sent.ID && answered.State != database.Pending
	})
	return answered
}

func TestStationFollowsAStayOnARealKit(t *testing.T) {
	t.Parallel()
	const patient, symptom = `../</script><b>Q7391`, `</script><i>dizzy Q7391`
	broker := stationBroker(t)
	s := startStation(t, broker, "", "")
	newRig(t).run(broker.URL()+", commands: true, control: true", "source: {emulate: synth, speed: 10}")
	s.awaitKit("kit", "takes commands", func(k ward.Kit) bool { return k.Online && k.Control })
	done := func(patient string, command jsonObject) {
		t.Helper()
		if answer := s.order(patient, command); answer.State != database.Done {
			t.Fatalf("the kit's answer is %+v", answer)
		}
	}
	done(patient, jsonObject{"command": "admit"})
	s.awaitKit("kit", "has the patient", func(k ward.Kit) bool { return k.Patient == patient && k.RateBPM != nil })
	s.expect(http.StatusConflict, "POST /api/v1/commands", jsonObject{"device": "kit", "patient": "someone else", "command": "discharge"}, nil)
	s.expect(http.StatusBadRequest, "POST /api/v1/commands", jsonObject{"device": "kit", "patient": patient, "command": "standby"}, nil)

	if answer := s.order(patient, jsonObject{"command": "set_limits", "alarms": jsonObject{"asystole": jsonObject{"enabled": false}}}); answer.State != database.Refused || answer.Cause == "" {
		t.Errorf("turning off asystole: %+v", answer)
	}
	done(patient, jsonObject{"command": "set_limits", "alarms": jsonObject{"bradycardia": jsonObject{"below_bpm": 95}, "couplet": jsonObject{"enabled": false}}})
	s.awaitKit("kit", "shows what is off", func(k ward.Kit) bool { return slices.Contains(k.Disabled, "couplet") })
	if settings := s.expect(http.StatusOK, "GET /api/v1/settings?device=kit", nil, nil); !bytes.Contains(settings, []byte(`"below_bpm":95`)) {
		t.Errorf("the settings are %s", settings)
	}
	ofPatient := url.Values{"patient": {patient}}.Encode()
	slow := s.awaitAlarm(ofPatient, "the new limit raises an alarm", alarmOfKind("bradycardia", true))
	s.acknowledge(slow.Key)
	s.awaitAlarm(ofPatient, "the kit has been told", func(a alarm.View) bool { return a.Key == slow.Key && a.AcknowledgedAtKit && a.Active })
	s.expect(http.StatusOK, "POST /api/v1/alarms/review", jsonObject{"device": "kit", "id": slow.ID, "verdict": "false", "note": symptom}, nil)
	s.awaitAlarm("open=true", "the review is kept", func(a alarm.View) bool { return a.Verdict == "false" && a.Note == symptom })

	done(patient, jsonObject{"command": "mark", "text": symptom})
	var mark struct {
		ID string `json:"mark_id"`
	}
	stationEventually(t, "the chart has a trend", func() bool {
		var course chart.Chart
		s.expect(http.StatusOK, "GET /api/v1/chart?"+ofPatient, nil, &course)
		_ = json.Unmarshal(course.Events[0], &mark)
		return len(course.Trend) > 0
	})
	for _, id := range []string{slow.ID, mark.ID} {
		stationEventually(t, "there is a strip for "+id, func() bool {
			return s.send("GET /api/v1/strip?device=kit&id="+id, "", "Authorization", "Bearer "+s.token).status == http.StatusOK
		})
	}
	report := string(s.expect(http.StatusOK, "GET /api/v1/report?zone=Asia/Kolkata&"+ofPatient, nil, nil))
	if !strings.Contains(report, "dizzy Q7391") || !strings.Contains(report, `"uv":[`) || strings.Contains(report, "<i>dizzy") || strings.Contains(report, "<b>Q7391") {
		t.Error("the report lacks the symptom or a strip, or holds markup")
	}

	s.expect(http.StatusConflict, "DELETE /api/v1/patients?"+ofPatient, nil, nil)
	done(patient, jsonObject{"command": "discharge"})
	s.awaitKit("kit", "is free", func(k ward.Kit) bool { return k.Discharged && k.Patient == "" })
	done("P-2", jsonObject{"command": "admit"})
	s.awaitAlarm(ofPatient, "the alarm has ended under its own patient", alarmOfKind("bradycardia", false))
	stationEventually(t, "the next patient has a trend", func() bool {
		return bytes.Contains(s.expect(http.StatusOK, "GET /api/v1/chart?patient=P-2", nil, nil), []byte("mean_bpm"))
	})
	for _, route := range []string{"chart", "alarms", "report"} {
		if bytes.Contains(s.expect(http.StatusOK, "GET /api/v1/"+route+"?patient=P-2", nil, nil), []byte("Q7391")) {
			t.Errorf("the next patient's %s holds the first one's data", route)
		}
	}

	backup := filepath.Join(t.TempDir(), "copy.db")
	s.launch("backup", backup).expectExit(0)
	s.launch("backup", backup).expectExit(1)
	s.expect(http.StatusOK, "DELETE /api/v1/patients?"+ofPatient, nil, nil)
	if left := string(s.expect(http.StatusOK, "GET /api/v1/patients", nil, nil)); left != `{"patients":[{"patient":"P-2","device":"kit"}]}`+"\n" {
		t.Errorf("the patients are %s", left)
	}
	s.expectNotOnDisk("Q7391")

	s.terminate()
	if err := os.Rename(backup, s.database); err != nil {
		t.Fatal(err)
	}
	s.start().awaitAlarm(ofPatient, "the backup has the alarm", func(a alarm.View) bool { return a.Note == symptom })
}
