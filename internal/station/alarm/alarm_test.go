package alarm

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"ecgd/alarms"
)

func TestNewsAddsUpTheSameInAnyOrder(t *testing.T) {
	at := func(s int) time.Time { return time.Unix(int64(1000+s), 0) }
	news := []Alarm{
		{Priority: alarms.Medium, Raised: at(0), Evidence: json.RawMessage(`{"rate_bpm":150}`)},
		{Priority: alarms.High, Raised: at(1), Listed: true},
		{Priority: alarms.High, Raised: at(2), AcknowledgedAtKit: true, Late: true},
		{Priority: alarms.High, Raised: at(2), AcknowledgedBy: "nurse", AcknowledgedAt: at(3)},
		{Priority: alarms.High, Raised: at(2), Ending: Presumed},
		{Priority: alarms.High, Raised: at(5), Ending: Cleared, Ended: at(4), Late: true},
	}
	want := Alarm{
		Priority: alarms.High, Raised: at(0), Evidence: news[0].Evidence, Ending: Cleared, Ended: at(4),
		AcknowledgedAtKit: true, AcknowledgedBy: "nurse", AcknowledgedAt: at(3),
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		order := append(random.Perm(len(news)), random.IntN(len(news)))
		got := news[order[0]]
		for _, i := range order[1:] {
			got = got.With(news[i])
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("in the order %v: %+v", order, got)
		}
	}
}
