package analysis

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

func TestLines_SpellABeatAsEncodingJSONDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 2000 {
		beat := pipeline.Beat{
			At: time.Duration(random.Int64N(1 << (i % 56))), RR: time.Duration(random.Int64N(1<<(i%35))) * time.Duration(i%7),
			Class: pipeline.Class("NSVFQ"[i%5]), Published: i%2 == 0,
		}
		if i%11 == 0 {
			beat.Label = "compensated_pvc"
		}
		want, err := json.Marshal(message.FromBeat(beat))
		if err != nil {
			t.Fatal(err)
		}
		var got strings.Builder
		if err := NewLines(&got).Add(&monitor.Step{Frame: &pipeline.Frame{Beats: []pipeline.Beat{beat}}}); err != nil || got.String() != string(want)+"\n" {
			t.Fatalf("got %s (error: %v), want %s", got.String(), err, want)
		}
	}
}
