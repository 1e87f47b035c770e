package daemon

import (
	"testing"
	"time"

	"ecgd/internal/wire/message"
)

func TestOnlyALivingStreamIsATwin(t *testing.T) {
	var twins twins
	now := time.Now()
	hear := func(stream string, second int64, online, retained, wantClash bool) {
		t.Helper()
		twins.hear(message.Status{Header: message.Header{Stream: stream, Time: message.Time{Time: time.Unix(second, 0)}}, Online: online}, retained, now)
		if clash := twins.clash("kit", false, now); (clash != nil) != wantClash {
			t.Fatalf("after %s at %d: %v", stream, second, clash)
		}
	}
	if twins.clash("kit", true, now) == nil {
		t.Error("a kit that hears nothing ignores its evictions")
	}
	twins.noteOwn("before an admission")
	twins.noteOwn("own")
	hear("before an admission", 1, true, false, false)
	if twins.clash("kit", true, now) != nil {
		t.Error("a kit that hears no twin takes a flapping link for one")
	}
	for range 5 { // a broker that restarts with what it had saved
		hear("killed", 1, false, true, false)
		hear("killed", 2, true, true, false)
	}
	hear("evicting", 1, false, true, false)
	hear("evicting", 2, false, true, false)
	hear("evicting", 3, false, true, true)
	now = now.Add(twinGone + time.Second)
	hear("evicting", 3, false, true, false)
	hear("of another client id", 1, true, false, true)
}
