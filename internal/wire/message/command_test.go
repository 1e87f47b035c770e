package message

import (
	"strings"
	"testing"
)

func TestControlCommandsAreChecked(t *testing.T) {
	const head = `{"id":"c1","expires":"2026-01-02T03:04:05+01:00","by":"nurse","command":`
	if got, err := ParseCommand([]byte(head + `"admit","patient":"../<b>\"é\""}`)); err != nil || got.Patient != `../<b>"é"` || got.Expires.UTC().Hour() != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
	for rest, want := range map[string]string{
		`"admit"}`: "patient is missing", `"admit","patient":7}`: "patient cannot be a JSON number", `"admit","patient":"a "}`: "space",
		`"admit","patient":"a\nb"}`: "control character", `"admit","patient":"a\u202eb"}`: "control character", "\"admit\",\"patient\":\"a\xffb\"}": "UTF-8",
		`"admit","patient":"` + strings.Repeat("é", 65) + `"}`: "over 128 bytes",
		`"mark","text":"` + strings.Repeat("a", 501) + `"}`:    "over 500 bytes",
		`"standby"}`: "needs a duration", `"standby","duration_s":-5}`: "needs a duration",
		`"set_limits"}`: "needs alarms", `"set_limits","alarms":[1]}`: "needs alarms",
		`"resume","expires":"soon"}`: "expires must be a time", `"reboot"}`: `"reboot"`,
	} {
		got, err := ParseCommand([]byte(head + rest))
		if err == nil || !strings.Contains(err.Error(), want) || got.ID != "c1" || got.By != "nurse" || got.Patient+got.Text != "" {
			t.Errorf("%.40s: got %+v and %v, want %s", rest, got, err, want)
		}
	}
	for payload, want := range map[string]string{
		`{"command":"resume","id":"c1"}`: "expires", `{"command":"resume","expires":"2026-01-02T03:04:05Z"}`: "id is missing",
		head + `"resume"}` + strings.Repeat(" ", maxControlBytes): "4096",
	} {
		if _, err := ParseCommand([]byte(payload)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", payload, err, want)
		}
	}
}

func TestTheFirstCommandsStillIgnoreASendersOwnFields(t *testing.T) {
	got, err := ParseCommand([]byte(`{"command":"acknowledge","id":"a-1","by":{"user":7},"expires":"soon","patient":7}`))
	if err != nil || got.ID != "a-1" || got.By != "" {
		t.Errorf("got %+v, %v", got, err)
	}
}
