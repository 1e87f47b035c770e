package alarms_test

import (
	"math"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/pipeline"
)

// The frames are those of a pipeline gone wrong: it finds beats, calls the signal good, and publishes nothing.
func TestTwentySecondsWithoutAPublishedBeatAreAPoorSignal(t *testing.T) {
	const lastPublished = 30 * second
	for name, c := range map[string]struct {
		off  acquire.Electrodes
		mv   float64
		want bool
	}{
		"nothing explains it":                 {want: true},
		"an electrode is off, and a lead on":  {off: acquire.V5, want: true},
		"an electrode is off, and every lead": {off: acquire.RA, mv: math.NaN()},
	} {
		settings := alarms.DefaultSettings()
		settings.PoorSignal.After = time.Hour
		engine := alarms.New(settings)
		var raisedAt time.Duration
		for now := 100 * time.Millisecond; now < 2*time.Minute; now += 100 * time.Millisecond {
			frame := pipeline.Frame{
				Now: now, Settled: now, LastBeat: now.Truncate(second), Off: c.off,
				MV: [][]float32{{float32(c.mv)}}, Quality: pipeline.Quality{Level: pipeline.Good},
			}
			if now == frame.LastBeat {
				frame.Beats = []pipeline.Beat{{At: now, RR: second, Class: pipeline.Ventricular, Published: now <= lastPublished}}
			}
			for _, event := range engine.Step(nil, &frame) {
				if event.Kind == alarms.PoorSignal {
					raisedAt = now
				}
			}
		}
		if want := map[bool]time.Duration{true: lastPublished + 20*second}[c.want]; raisedAt != want {
			t.Errorf("%s: raised at %v, want %v", name, raisedAt, want)
		}
	}
}
