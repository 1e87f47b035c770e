package tests

import (
	"fmt"
	"net/http"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
)

// control writes a command that expires in ten minutes. Its fields may say otherwise.
func control(id, fields string) string {
	return fmt.Sprintf(`{"id":%q,"expires":%q,"by":"night nurse",%s}`, id, time.Now().Add(10*time.Minute).Format(time.RFC3339), fields)
}

func setLimits(id, limits string) string {
	return control(id, `"command":"set_limits","alarms":`+limits)
}

// desk is a care team's end of a kit's cmd topic.
type desk struct {
	rig
	broker     *mosquittotest.Broker
	subscriber *mosquittotest.Subscriber
}

func newDesk(t *testing.T) desk {
	broker := mosquittotest.Start(t)
	return desk{newRig(t), broker, broker.Subscribe("ecg/#")}
}

// open starts the kit, and waits until it hears commands: it subscribes before it sends anything.
func (d desk) open(mqtt, rest string, values ...any) *process {
	gateway := d.run(d.broker.URL()+mqtt, rest, values...)
	stream := gateway.stream()
	awaitMessage(d.t, d.subscriber, "vitals", func(m owned) bool { return m.Stream == stream })
	return gateway
}

// send returns the next event.
func (d desk) send(payload string) owned {
	d.t.Helper()
	before := len(everything(d.t, d.subscriber, "events"))
	d.subscriber.Publish("ecg/kit/cmd", payload)
	mosquittotest.Eventually(d.t, "an answer to "+payload, func() bool { return len(everything(d.t, d.subscriber, "events")) > before })
	return everything(d.t, d.subscriber, "events")[before]
}

func (d desk) expectRefusal(payload, cause string) {
	d.t.Helper()
	before := d.report()
	answer := d.send(payload)
	after := d.report()
	if answer.Event != "refused" || !strings.Contains(answer.Cause, cause) {
		d.t.Errorf("%.200s: got %s %s, want %s", payload, answer.Event, answer.Cause, cause)
	}
	if !reflect.DeepEqual(before.Settings, after.Settings) || before.Status.Stream != after.Status.Stream || after.Status.Standby != nil {
		d.t.Errorf("%.200s has changed something", payload)
	}
}

const calm = "source: {emulate: synth, speed: 5}"

func TestBadCommandsChangeNothingAndAreAnswered(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.subscriber.Retain("ecg/kit/cmd", control("kept", `"command":"admit","patient":"retained"`))
	gateway := d.open(", control: true", calm)
	gateway.awaitLog("it was retained")
	admit := control("first", `"command":"admit","patient":"A"`)
	if answer := d.send(admit); answer.Event != "admitted" || answer.Patient != "A" || answer.CommandID != "first" || answer.By != "night nurse" {
		t.Fatalf("got %+v", answer)
	}
	for payload, cause := range map[string]string{
		`reboot`: "JSON object", `{"command":"discharge"}`: "expires", `{"command":"strip"}`: "mqtt.commands", admit: "repeat",
		control("big", `"command":"discharge","x":"`+strings.Repeat("x", 200_000)+`"`): "4096",
		control("old", `"command":"discharge","expires":"2020-01-01T00:00:00Z"`):       "expired",
		control("far", `"command":"discharge","expires":"2999-01-01T00:00:00Z"`):       "within 24 h",
		control("other", `"command":"discharge","patient":"B"`):                        "not admitted",
		control("long", `"command":"standby","duration_s":1e300`):                      "standby.max",
		control("idle", `"command":"resume"`):                                          "not in standby",
		control("line", `"command":"mark","text":"a\nb"`):                              "control character",
		setLimits("half", `{"pause":{"after":"2s"},"tachycardia":{"above_bpm":999}}`):  "alarms.tachycardia.above_bpm",
		setLimits("typo", `{"tachycardia":{"above_bmp":120}}`):                         "above_bpm",
		setLimits("kind", `{"mqtt":{"control_lethal":true}}`):                          "mqtt",
		setLimits("unit", `{"pause":{"after":2}}`):                                     "no unit",
		setLimits("flat", `{"pause":false}`):                                           "alarms.pause",
		setLimits("twice", `{"pause":{"after":"2s","after":"9s"}}`):                    "already given",
		setLimits("off", `{"asystole":{"enabled":"off"}}`):                             "control_lethal",
		setLimits("slow", `{"asystole":{"after":"10s"}}`):                              "control_lethal",
		setLimits("low", `{"ventricular_fibrillation":{"priority":"low"}}`):            "control_lethal",
		setLimits("fast", `{"ventricular_tachycardia":{"above_bpm":250}}`):             "control_lethal",
		setLimits("many", `{"ventricular_tachycardia":{"beats":32}}`):                  "control_lethal",
	} {
		d.expectRefusal(payload, cause)
	}
	d.send(control("out", `"command":"discharge"`))
	d.finish(gateway)

	gateway = d.open(", control: true", calm)
	d.expectRefusal(admit, "repeat")
	d.finish(gateway)
	d.open(", commands: true", calm)
	d.expectRefusal(control("new", `"command":"admit","patient":"A"`), "mqtt.control")
	schemas := readContract(t)
	for _, m := range d.subscriber.Messages() {
		if err := schemas.check(m.Topic, m.Payload); err != nil && m.Topic != "ecg/kit/cmd" || strings.Contains(string(m.Payload), `"patient":"retained","time"`) {
			t.Errorf("%v in %.400s", err, m.Payload)
		}
	}
}

func TestLimitsFromAfarHoldForOnePatientAndShowEverywhere(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	gateway := d.open(", commands: true, control: true, control_lethal: true", calm)
	d.send(control("in", `"command":"admit","patient":"A"`))
	answer := d.send(setLimits("set", `{"tachycardia":{"above_bpm":60,"for":"0s","beats":4},"asystole":{"enabled":false}}`))
	if answer.Event != "limits_changed" || answer.By != "night nurse" || len(answer.Changes) != 4 || answer.Changes[1] != (message.Change{Key: "alarms.tachycardia.above_bpm", From: 150.0, To: 60.0}) {
		t.Errorf("got %+v", answer)
	}
	alarm := awaitAlarm(t, d.subscriber, "tachycardia raised")
	d.subscriber.Publish("ecg/kit/cmd", fmt.Sprintf(`{"command":"acknowledge","id":%q,"by":"day nurse"}`, alarm.ID))
	awaitMessage(t, d.subscriber, "alarms", func(m owned) bool { return m.State == "acknowledged" && m.AcknowledgedBy == "day nurse" })
	gateway.kill()

	reopen := func(mqtt string) *process {
		config := writeFile(t, filepath.Join(d.dir, "ecgd.yaml"), fmt.Sprintf("device: kit\nmqtt: {broker: %q%s}\nstorage: {dir: %q}\nconsole: {listen: %q}\n%s\n",
			d.broker.URL(), mqtt, d.store(), mosquittotest.FreeAddress(t), calm))
		return start(t, "run", "--config", config)
	}
	gateway = reopen(", control: true, control_lethal: true")
	d.await("the limits hold", func(r daemon.Report) bool { return len(r.Settings.Overridden) == 4 })
	_, metrics := fetch(t, gateway.consoleURL()+"metrics", http.Header{})
	for text, wanted := range map[string][]string{
		metrics:             {`ecgd_alarm_enabled{kind="asystole"} 0`, `ecgd_alarm_limit{kind="tachycardia",key="above_bpm"} 60`, `ecgd_alarm_limit{kind="pause",key="after"} 3`},
		d.ecgd(0, "status"): {"TURNED OFF  asystole", "above_bpm 60 (this patient's)"},
		strings.Join(d.subscriber.Payloads("ecg/kit/settings"), ""): {`"disabled":["asystole"]`, `"above_bpm":60`},
	} {
		if i := slices.IndexFunc(wanted, func(want string) bool { return !strings.Contains(text, want) }); i >= 0 {
			t.Errorf("no %s in %s", wanted[i], text)
		}
	}
	d.finish(gateway)

	gateway = d.open(", control: true", calm) // the leave is withdrawn
	d.configure(d.broker.URL()+", control: true", "alarms: {tachycardia: {above_bpm: 140, beats: 9}, couplet: {enabled: false}}\n"+calm)
	gateway.signal(syscall.SIGHUP)
	awaitMessage(t, d.subscriber, "events", func(m owned) bool { return m.By == "configuration" && len(m.Changes) == 1 })
	d.send(setLimits("back", `{"tachycardia":{"beats":null}}`))
	if s := d.report().Settings; fmt.Sprint(s.Disabled, s.Alarms["tachycardia"]["above_bpm"], s.Alarms["tachycardia"]["beats"]) != "[couplet] 60 9" {
		t.Errorf("got %+v", s)
	}
	d.ecgd(0, "patient", "admit", "B")
	if s := d.report().Settings; s.Patient != "B" || s.Alarms["tachycardia"]["above_bpm"] != 140.0 || len(s.Overridden) > 0 {
		t.Errorf("the next patient has %+v", s)
	}
}

func TestASymptomComesWithTheMinuteBeforeIt(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.open(", control: true", "source: {emulate: synth, speed: 40, setup: 12-lead}")
	d.play(time.Minute)
	const text = `<script>"dizzy"</script> ../ \u0000`
	mark := d.send(control("felt", fmt.Sprintf(`"command":"mark","text":%q`, text)))
	ofMark := func(m owned) bool { return m.MarkID == mark.MarkID }
	awaitMessage(t, d.subscriber, "strips", func(m owned) bool { return ofMark(m) && m.ToS > mark.OffsetS+14.9 })
	if first := awaitMessage(t, d.subscriber, "strips", ofMark); mark.Text != text || mark.OffsetS-first.FromS < 59.9 {
		t.Errorf("%+v has a strip from %v s", mark, first.FromS)
	}
}
