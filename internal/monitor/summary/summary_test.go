package summary

import (
	"encoding/json"
	"slices"
	"testing"
	"time"
	"unicode"

	"ecgd/internal/monitor"
	"ecgd/pipeline"
)

// heart feeds a Tally with one step for each beat.
type heart struct {
	Tally
	step monitor.Step
}

func newHeart() *heart {
	return &heart{step: monitor.Step{Frame: &pipeline.Frame{Quality: pipeline.Quality{Level: pipeline.Good}, Beats: make([]pipeline.Beat, 1)}}}
}

func (h *heart) beat(class pipeline.Class, published bool, intervalMS int) {
	rr := time.Duration(intervalMS) * time.Millisecond
	h.step.Now += rr
	h.step.Settled, h.step.LastBeat, h.step.Beats[0] = h.step.Now, h.step.Now, pipeline.Beat{At: h.step.Now, RR: rr, Class: class, Published: published}
	h.Add(&h.step)
}

// sinus alternates 780 and 820 ms: every change is 40 ms, and every interval 20 ms from the mean.
func (h *heart) sinus(pairs int) {
	for range pairs {
		h.beat(pipeline.Normal, true, 780)
		h.beat(pipeline.Normal, true, 820)
	}
}

func TestCut_GivesTheFiguresOfItsStretchAlone(t *testing.T) {
	h := newHeart()
	h.step.RateBPM, h.step.RateKnown = 200, true
	h.sinus(5)
	h.Cut()
	h.step.RateBPM = 70
	h.sinus(15)
	h.step.RateBPM = 90
	h.sinus(5)
	got, _ := json.Marshal(h.Cut())
	// SDNN is 20 × √(40/39).
	const want = `{"from_s":8,"to_s":40,"min_bpm":70,"mean_bpm":75,"max_bpm":90,"rmssd_ms":40,"sdnn_ms":20.3,"nn_intervals":40,` +
		`"beats_by_class":{"F":0,"N":40,"Q":0,"S":0,"V":0},"withheld":0,"af_s":0,"degraded_s":0,"unusable_s":0,` +
		`"counted_s":32,"min_at_s":8.78,"max_at_s":32.78,"mean_nn_ms":800}`
	if string(got) != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestCut_VariabilityLeavesOutAllButCleanNormalBeats(t *testing.T) {
	// But for the missed beat, each disturbance is too slight for the limit on an interval's change to catch.
	for name, disturb := range map[string]func(*heart){
		"a PVC":           func(h *heart) { h.beat(pipeline.Ventricular, true, 750); h.beat(pipeline.Normal, true, 880) },
		"a withheld beat": func(h *heart) { h.beat(pipeline.Normal, false, 750); h.beat(pipeline.Normal, true, 880) },
		"a missed beat":   func(h *heart) { h.beat(pipeline.Normal, true, 1600) },
		"a gap":           func(h *heart) { h.beat(pipeline.Normal, true, 0) },
		"noise": func(h *heart) {
			h.step.Quality.Level = pipeline.Degraded
			h.beat(pipeline.Normal, true, 700)
			h.step.Quality.Level = pipeline.Good
		},
		"fibrillation": func(h *heart) {
			h.step.Ongoing = []pipeline.Episode{{Kind: pipeline.AtrialFibrillation}}
			h.beat(pipeline.Normal, true, 700)
			h.step.Ongoing = nil
		},
	} {
		h := newHeart()
		h.sinus(20)
		disturb(h)
		h.sinus(20)
		if got := h.Cut(); *got.RMSSDMS != 40 || *got.SDNNMS != 20.1 || got.NNIntervals < 77 {
			t.Errorf("%s: RMSSD %v, SDNN %v, from %d intervals", name, *got.RMSSDMS, *got.SDNNMS, got.NNIntervals)
		}
	}
}

func TestCut_CountsTimeAndLeavesTheUnknownNull(t *testing.T) {
	h := newHeart()
	h.beat(pipeline.Ventricular, true, 1000)
	h.step.Quality.Level = pipeline.Unusable
	h.beat(pipeline.Ventricular, false, 2000)
	got := h.Cut()
	if got.MeanBPM != nil || got.MinBPM != nil || got.SDNNMS != nil || got.RMSSDMS != nil || got.UnusableS != 2 || got.Withheld != 1 || got.Beats["V"] != 1 {
		t.Errorf("got %+v", got)
	}
}

// wait lets time pass without a beat, in some episodes.
func (h *heart) wait(length time.Duration, ongoing ...pipeline.Episode) {
	h.step.Now += length
	frame := *h.step.Frame
	frame.Settled, frame.Beats, frame.Ongoing = frame.Now, nil, ongoing
	h.Add(&monitor.Step{Frame: &frame})
}

func TestCut_TheMeanRateIsBeatsOverReadableTime(t *testing.T) {
	h := newHeart()
	h.step.RateBPM, h.step.RateKnown = 90, true
	h.sinus(10)
	h.step.Quality.Level = pipeline.Unusable
	h.wait(time.Minute)
	h.step.Quality.Level = pipeline.Good
	h.wait(time.Second)
	h.step.Now -= 61 * time.Second
	h.beat(pipeline.Normal, true, 61_500) // after beats that noise hid
	h.beat(pipeline.Normal, true, 780)
	if got := h.Cut(); *got.MeanBPM != 75 || *got.CountedS != 16 || *got.MinBPM != 75 || *got.MaxBPM != 90 {
		t.Errorf("around noise: %v bpm, from %v to %v, in %v s", *got.MeanBPM, *got.MinBPM, *got.MaxBPM, *got.CountedS)
	}

	// A pause counts once, in the stretches in which it lies.
	h.sinus(10)
	onset := h.step.Now
	h.wait(16*time.Second, pipeline.Episode{Kind: pipeline.Pause, Onset: onset, End: onset + 16*time.Second})
	if got := h.Cut(); *got.MeanBPM != 37.5 || len(got.Ongoing) != 1 {
		t.Errorf("into a pause: %v bpm, with %+v", *got.MeanBPM, got.Ongoing)
	}
	h.step.Now = onset
	h.beat(pipeline.Normal, true, 22_000)
	if got := h.Cut(); *got.MeanBPM != 10 || len(got.Ongoing) != 0 {
		t.Errorf("out of it: %v bpm, with %+v", *got.MeanBPM, got.Ongoing)
	}

	h.beat(pipeline.Ventricular, true, 400)
	if got := h.Cut(); got.MaxBPM != nil || *got.CountedS != 0 {
		t.Errorf("one premature beat gave a rate: %+v", got)
	}
}

func TestCut_AFTimeAddsUpToItsEpisode(t *testing.T) {
	const s = time.Second
	h := newHeart()
	af := func(end time.Duration) pipeline.Episode {
		return pipeline.Episode{Kind: pipeline.AtrialFibrillation, Onset: 40 * s, End: end}
	}
	var got []float64
	for _, ongoing := range [][]pipeline.Episode{nil, {af(118 * s)}, {af(150 * s)}, nil} {
		h.wait(time.Minute, ongoing...)
		got = append(got, h.Cut().AFS)
	}
	if want := []float64{0, 60, 50, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCut_CountsTheEctopyThatIsNoEpisode(t *testing.T) {
	h := newHeart()
	for _, letter := range "NVNVVNSNSSNSSSNSVNvNVVVN" {
		h.beat(pipeline.Class(unicode.ToUpper(letter)), unicode.IsUpper(letter), 600)
	}
	if got := h.Cut(); got.VSingles != 2 || got.SSingles != 2 || got.SCouplets != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestAdd_AllocatesNothing(t *testing.T) {
	h := newHeart()
	if allocations := testing.AllocsPerRun(100, func() { h.sinus(1) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
