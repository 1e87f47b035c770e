package daemon

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"ecgd/internal/wire/message"
)

const (
	// twinGone is how long after its last sign a twin counts as gone: two of its statuses, and a little.
	twinGone = 2*message.StatusEvery + 10*time.Second
	// A stream that has died leaves at most two statuses for a later one to find: its last, and its will.
	signsOfLife = 3
	// rememberedStreams bounds the lists of streams.
	rememberedStreams = 16
)

var errEvicted = errors.New("the broker keeps closing this kit's connection, probably for another kit of the same device or mqtt.client_id; give each a name of its own")

// twins notices another kit of this one's name, by what appears on the status topic.
// Kits that evict each other never hear each other live, but each finds the other's status retained.
type twins struct {
	own      []string
	heardOwn bool
	others   []otherStream
	// twin is the stream that last showed itself alive, at twinAt.
	twin   string
	twinAt time.Time
}

type otherStream struct {
	id string
	// latest is the newest time in its statuses, and signs counts how often that has moved on.
	latest time.Time
	signs  int
}

func (t *twins) noteOwn(stream string) {
	if !slices.Contains(t.own, stream) {
		t.own = append(t.own[max(len(t.own)-rememberedStreams+1, 0):], stream)
	}
}

// hear takes a status, and reports whether it is the first to show a twin.
func (t *twins) hear(status message.Status, retained bool, now time.Time) (news bool) {
	if slices.Contains(t.own, status.Stream) {
		t.heardOwn = true
		return false
	}
	i := slices.IndexFunc(t.others, func(o otherStream) bool { return o.id == status.Stream })
	if i < 0 {
		t.others = append(t.others[max(len(t.others)-rememberedStreams+1, 0):], otherStream{id: status.Stream})
		i = len(t.others) - 1
	}
	other := &t.others[i]
	moved := status.Time.After(other.latest)
	if moved {
		other.latest, other.signs = status.Time.Time, other.signs+1
	}
	if moved && other.signs >= signsOfLife || status.Online && !retained {
		news = now.Sub(t.twinAt) > twinGone
		t.twin, t.twinAt = status.Stream, now
	}
	return news
}

// clash returns the fault, if there is one. A kit that cannot read its own status has only the evictions to go by.
func (t *twins) clash(device string, evicted bool, now time.Time) error {
	if now.Sub(t.twinAt) <= twinGone {
		return fmt.Errorf("another kit, with the stream %.32q, also publishes as %q; give each a device of its own", t.twin, device)
	}
	if evicted && !t.heardOwn {
		return errEvicted
	}
	return nil
}
