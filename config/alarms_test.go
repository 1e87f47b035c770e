package config

import (
	"strings"
	"testing"
	"time"

	"ecgd/alarms"
)

func TestOverlayAlarms_ChangesAllOrNothing(t *testing.T) {
	want := alarms.DefaultSettings()
	want.Pause.After, want.Couplet.Enabled = 2*time.Second, false
	if got, err := OverlayAlarms(alarms.DefaultSettings(), []byte(`{"pause":{"after":"2s"},"couplet":{"enabled":false}}`)); err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}
	got, err := OverlayAlarms(want, []byte(`{pause: {after: 5s}, tachycardia: {above_bpm: 999}}`))
	if got != want || err == nil || !strings.HasPrefix(err.Error(), "alarms.tachycardia.above_bpm: ") {
		t.Errorf("got %+v, %v", got, err)
	}
}
