package tests

import (
	"cmp"
	"encoding/json"
	"slices"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
)

// received spells out the fields that subscribers rely on, apart from the structs that write them.
type received struct {
	V      int       `json:"v"`
	Device string    `json:"device"`
	Time   time.Time `json:"time"`
	Stream string    `json:"stream"`
	Seq    int       `json:"seq"`

	Type      string  `json:"type"`
	OffsetS   float64 `json:"offset_s"`
	Published bool    `json:"published"`

	Beats    []received `json:"beats"`
	Withheld int        `json:"withheld"`
	ToS      float64    `json:"to_s"`
	Level    string     `json:"level"`
	RateBPM  *float64   `json:"rate_bpm"`

	ID          string     `json:"id"`
	Kind        string     `json:"kind"`
	State       string     `json:"state"`
	Late        bool       `json:"late"`
	DelayS      *float64   `json:"delay_s"`
	Interrupted bool       `json:"interrupted"`
	Technical   bool       `json:"technical"`
	Alarms      []received `json:"alarms"`

	Online  bool `json:"online"`
	Backlog int  `json:"backlog"`
	Drops   struct {
		Samples int `json:"samples"`
		Durable int `json:"durable"`
	} `json:"drops"`
}

func on(subscriber *mosquittotest.Subscriber, topic string) []received {
	return mosquittotest.Decode[received](subscriber, "ecg/kit/"+topic)
}

// awaitOffline returns the status that ends a stream. A clean stop sends nothing after it.
func awaitOffline(t *testing.T, subscriber *mosquittotest.Subscriber, stream string) (last received) {
	t.Helper()
	mosquittotest.Eventually(t, "the status says offline", func() bool {
		for _, status := range on(subscriber, "status") {
			last = status
		}
		return last.V != 0 && !last.Online && (stream == "" || last.Stream == stream)
	})
	return last
}

// inSequence does what a subscriber should: it drops duplicates and looks for holes.
func inSequence(t testing.TB, messages []received, stream string) []received {
	t.Helper()
	messages = slices.DeleteFunc(messages, func(m received) bool { return m.Stream != stream })
	slices.SortStableFunc(messages, func(a, b received) int { return cmp.Compare(a.Seq, b.Seq) })
	messages = slices.CompactFunc(messages, func(a, b received) bool { return a.Seq == b.Seq })
	for i, m := range messages {
		if m.Seq != i+1 || m.V != 1 || m.Device != "kit" || m.Time.IsZero() {
			t.Fatalf("message %d is %+v", i+1, m)
		}
	}
	return messages
}

func events(alarms []received) (names []string) {
	for _, alarm := range alarms {
		names = append(names, alarm.Kind+" "+alarm.State)
	}
	return names
}

type receivedStrip struct {
	received
	AlarmID string  `json:"alarm_id"`
	FromS   float64 `json:"from_s"`
	RateHz  float64 `json:"rate_hz"`
	Partial bool    `json:"partial"`
	Leads   []struct {
		Name string `json:"name"`
		UV   []int  `json:"uv"`
	} `json:"leads"`
}

func awaitStrip(t *testing.T, subscriber *mosquittotest.Subscriber, alarmID string) (strip receivedStrip) {
	t.Helper()
	mosquittotest.Eventually(t, "a strip arrives", func() bool {
		return slices.ContainsFunc(mosquittotest.Decode[receivedStrip](subscriber, "ecg/kit/strips"), func(s receivedStrip) bool {
			strip = s
			return s.AlarmID == alarmID
		})
	})
	return strip
}

func awaitAlarm(t *testing.T, subscriber *mosquittotest.Subscriber, event string) received {
	t.Helper()
	mosquittotest.Eventually(t, event, func() bool { return slices.Contains(events(on(subscriber, "alarms")), event) })
	alarms := on(subscriber, "alarms")
	return alarms[slices.Index(events(alarms), event)]
}

// awaitLastWord waits until a subscriber has all that its broker has taken so far.
func awaitLastWord(t *testing.T, subscriber *mosquittotest.Subscriber) {
	t.Helper()
	before := len(subscriber.Payloads("ecg/end"))
	subscriber.Publish("ecg/end", "end")
	mosquittotest.Eventually(t, "the subscriber has caught up", func() bool { return len(subscriber.Payloads("ecg/end")) > before })
}

func decoded(t testing.TB, messages []mosquittotest.Message, topic string) (all []received) {
	t.Helper()
	for _, message := range messages {
		if message.Topic == "ecg/kit/"+topic {
			var m received
			if err := json.Unmarshal(message.Payload, &m); err != nil {
				t.Fatalf("%v in %s", err, message.Payload)
			}
			all = append(all, m)
		}
	}
	return all
}

// expectWhole checks that messages hold all that a daemon made of its signal, up to an offset at least.
func (p *process) expectWhole(messages []mosquittotest.Message, untilS float64) {
	p.t.Helper()
	inSequence(p.t, decoded(p.t, messages, "quality"), p.stream())
	alarms := inSequence(p.t, decoded(p.t, messages, "alarms"), p.stream())
	if logged := p.loggedAlarms(); len(alarms) != len(logged) {
		p.t.Errorf("%d of %d alarm events arrived", len(alarms), len(logged))
	}
	wanted := 0
	for _, alarm := range alarms {
		if alarm.State == "raised" && !alarm.Technical {
			wanted++
		}
	}
	if strips := inSequence(p.t, decoded(p.t, messages, "strips"), p.stream()); len(strips) != wanted {
		p.t.Errorf("%d of %d strips arrived", len(strips), wanted)
	}
	if batches := inSequence(p.t, decoded(p.t, messages, "beats"), p.stream()); len(batches) == 0 || batches[len(batches)-1].ToS < untilS {
		p.t.Errorf("%d batches of beats arrived, which do not reach %v s", len(batches), untilS)
	}
}
