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

func TestLines_LeaveOutWhatAnEpisodeDidNotMeasure(t *testing.T) {
	frame := pipeline.Frame{Now: 64900 * time.Millisecond, Episodes: []pipeline.Episode{
		{Kind: pipeline.VentricularRun, Onset: 62100 * time.Millisecond, End: 62900 * time.Millisecond, Beats: 3, RateBPM: 150.004},
		{Kind: pipeline.VentricularFibrillation, End: time.Minute},
	}}
	const want = `{"type":"episode","kind":"ventricular_run","offset_s":64.9,"onset_s":62.1,"end_s":62.9,"beats":3,"rate_bpm":150}
{"type":"episode","kind":"ventricular_fibrillation","offset_s":64.9,"onset_s":0,"end_s":60}
`
	var got strings.Builder
	if err := NewLines(&got).Add(&monitor.Step{Frame: &frame}); err != nil || got.String() != want {
		t.Errorf("got %s (error: %v)", got.String(), err)
	}
}
