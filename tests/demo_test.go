package tests

import (
	"encoding/json"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
)

func printed(t *testing.T, demo *process) map[string][]received {
	t.Helper()
	messages := map[string][]received{}
	for line := range strings.Lines(demo.stdout.String()) {
		topic, payload, _ := strings.Cut(line, " ")
		if topic == "ecg/demo/settings" { // its alarms are no list
			continue
		}
		var message received
		if err := json.Unmarshal([]byte(payload), &message); err != nil {
			t.Fatalf("%v in %s", err, line)
		}
		topic = strings.TrimPrefix(topic, "ecg/demo/")
		messages[topic] = append(messages[topic], message)
	}
	return messages
}

func TestDemoTellsItsStory(t *testing.T) {
	t.Parallel()
	scratch := t.TempDir()
	demo := startWith(t, []string{"TMPDIR=" + scratch}, "demo", "--speed", "30").expectExit(0)
	messages := printed(t, demo)

	alarms := events(messages["alarms"])
	if i := slices.Index(alarms, "asystole raised"); i < 0 || messages["alarms"][i].OffsetS > 30 {
		t.Errorf("no asystole within 30 s: %q", alarms)
	}
	for _, want := range []string{"asystole cleared", "poor_signal raised", "lead_off raised", "lead_off cleared"} {
		if !slices.Contains(alarms, want) {
			t.Errorf("no %s in %q", want, alarms)
		}
	}
	for _, alarm := range messages["alarms"] {
		if alarm.OffsetS > 30 && !slices.Contains([]string{"poor_signal", "lead_off", "link_down"}, alarm.Kind) {
			t.Errorf("false alarm: %+v", alarm)
		}
	}
	withheld, seqs := 0, map[int]bool{}
	for _, batch := range messages["beats"] {
		withheld += batch.Withheld
		seqs[batch.Seq] = true
	}
	if last := messages["beats"][len(messages["beats"])-1]; withheld == 0 || last.ToS < 90 || len(seqs) != last.Seq {
		t.Errorf("%d beats withheld, and %d batches, of which the last is %+v", withheld, len(seqs), last)
	}
	ventricular := 0
	for line := range strings.Lines(demo.stdout.String()) {
		if strings.HasPrefix(line, "ecg/demo/beats ") {
			ventricular += strings.Count(line, `"class":"V"`)
		}
	}
	if ventricular < 2 {
		t.Errorf("%d ventricular beats were published, and the story has two", ventricular)
	}
	var online []bool
	for _, status := range messages["status"] {
		online = append(online, status.Online)
	}
	if online = slices.Compact(online); len(online) < 3 || !online[0] || online[len(online)-1] {
		t.Errorf("online went %v", online)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestDemoStopsAfterItsDuration(t *testing.T) {
	t.Parallel()
	messages := printed(t, start(t, "demo", "--duration", "2s").expectExit(0))
	if beats := messages["beats"]; len(beats) != 1 || beats[0].ToS > 3 {
		t.Errorf("got %+v", beats)
	}
}

func TestDemoServesItsConsoleWhereItSaysAlthoughTheUsualPortIsTaken(t *testing.T) {
	t.Parallel()
	if squatter, err := net.Listen("tcp", "127.0.0.1:8080"); err == nil { // if not, it is taken already
		defer squatter.Close()
	}
	demo := start(t, "demo")
	if status, page := fetch(t, demo.consoleURL(), http.Header{}); status != http.StatusOK || !strings.Contains(page, "Heart rate") {
		t.Errorf("status %d: %s", status, page)
	}
	demo.signal(os.Interrupt)
	demo.expectExit(0)
}
