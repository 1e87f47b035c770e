package message

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"
)

func TestWithDelivery(t *testing.T) {
	for _, test := range []struct {
		delay time.Duration
		known bool
		want  string
	}{
		{4 * time.Millisecond, true, `{"v":1,"late":false,"delay_s":0.004}`},
		{90 * time.Second, true, `{"v":1,"late":true,"delay_s":90}`},
		{-time.Hour, false, `{"v":1,"late":true,"delay_s":null}`},
	} {
		queued := []byte(`{"v":1}`)
		if got := string(WithDelivery(queued, test.delay, test.known)); got != test.want || string(queued) != `{"v":1}` {
			t.Errorf("got %s from %s, want %s", got, queued, test.want)
		}
	}
}

func TestHeaderIsInUTCAndKeepsNamesAsText(t *testing.T) {
	header := Header{Time: Time{time.Date(2026, 1, 2, 4, 4, 5, 600e6, time.FixedZone("", 3600))}}
	header.Stamp(`kit "é"`, "s", 7, true)
	const want = `{"v":1,"device":"kit \"é\"","time":"2026-01-02T03:04:05.600Z","stream":"s","seq":7,"clock_synced":true}`
	if got, err := json.Marshal(header); string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestWithClockSyncedMovesTimesAndLeavesText(t *testing.T) {
	const text = `"device":"2020-01-01T00:00:00.000Z","patient":"2020-01-01T00:00:00.000Z","cause":"\"x\":\"2020-01-01T00:00:00.000Z\" \"clock_synced\":false"`
	queued := `{` + text + `,"time":"2020-01-01T23:59:59.500Z","clock_synced":false,"beats":[{"time":"2020-01-01T00:00:00.000Z"}]}`
	want := `{` + text + `,"time":"2020-01-02T01:00:00.000Z","clock_synced":true,"beats":[{"time":"2020-01-01T01:00:00.500Z"}]}`
	if got := WithClockSynced([]byte(queued), time.Hour+time.Second/2); string(got) != want {
		t.Errorf("got %s", got)
	}
}

func TestWithClockSyncedLeavesTheOnsetOfAnEarlierStream(t *testing.T) {
	const rest = `,"onset":"2020-01-01T00:00:00.000Z","interrupted":true}`
	if got := WithClockSynced([]byte(`{"time":"2020-01-01T00:00:00.000Z"`+rest), time.Hour); string(got) != `{"time":"2020-01-01T01:00:00.000Z"`+rest {
		t.Errorf("got %s", got)
	}
}

func TestMicrovoltsKeepGaps(t *testing.T) {
	if got, err := json.Marshal(Microvolts{1.2346, float32(math.NaN()), -0.0001, -2, float32(math.Inf(1))}); string(got) != "[1235,null,0,-2000,null]" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestParseCommand(t *testing.T) {
	if got, err := ParseCommand([]byte(` {"command":"acknowledge","id":"a-1","by":"nurse"}`)); err != nil || got.Command != CommandAcknowledge || got.ID != "a-1" || got.By != "nurse" {
		t.Errorf("got %+v, %v", got, err)
	}
	for payload, want := range map[string]string{
		``: "JSON object", `null`: "JSON object", `strip`: "JSON object", `{"command":"strip"} x`: "JSON object", `{"command":"acknowledge","id":1}`: "JSON object",
		`{}`: "use acknowledge or strip", `{"command":"reboot"}`: `"reboot"`, `{"command":"acknowledge"}`: "needs the id",
		`{"command":"strip"}` + strings.Repeat(" ", maxCommandBytes): "over 1024 bytes",
	} {
		if _, err := ParseCommand([]byte(payload)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", payload, err, want)
		}
	}
}
