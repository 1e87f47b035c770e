package quality

import (
	"reflect"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording/synth"
	"ecgd/pipeline"
)

// signal returns lead II of a script, at 500 Hz. A segment lasts one stretch unless it says otherwise.
func signal(t testing.TB, segments ...synth.Segment) (mv []float32) {
	t.Helper()
	for i := range segments {
		if segments[i].Duration == 0 {
			segments[i].Duration = Stretch
		}
	}
	source, err := synth.New(synth.Script{Segments: segments})
	if err != nil {
		t.Fatal(err)
	}
	for block := new(acquire.Block); source.Read(t.Context(), block) == nil; {
		mv = append(mv, block.MV[0]...)
	}
	return mv
}

func judge(t testing.TB, blockSamples int, leads ...[]float32) Verdict {
	t.Helper()
	j, err := New(acquire.Layout{RateHz: 500, Leads: make([]acquire.Lead, len(leads))})
	if err != nil {
		t.Fatal(err)
	}
	for at := 0; at < len(leads[0]); at += blockSamples {
		var block [][]float32
		for _, mv := range leads {
			block = append(block, mv[at:min(at+blockSamples, len(mv))])
		}
		j.Add(block)
	}
	verdict, err := j.Finish()
	if err != nil {
		t.Fatal(err)
	}
	return verdict
}

func TestJudge_BlamesTheSignalAndNotTheRhythm(t *testing.T) {
	for name, c := range map[string]struct {
		segment synth.Segment
		want    pipeline.Cause
	}{
		"sinus":        {},
		"slow":         {segment: synth.Segment{BPM: 32}},
		"fast":         {segment: synth.Segment{BPM: 170}},
		"large":        {segment: synth.Segment{AmplitudeMV: -3}},
		"AF":           {segment: synth.Segment{Rhythm: synth.AtrialFibrillation}},
		"bigeminy":     {segment: synth.Segment{Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 2}}},
		"little noise": {segment: synth.Segment{Noise: synth.Noise{WanderMV: 0.2, MainsMV: 0.1, MuscleMV: 0.02}}},
		"off":          {synth.Segment{Off: acquire.LL}, pipeline.Missing},
		"constant":     {synth.Segment{Constant: true}, pipeline.Flat},
		"tiny":         {synth.Segment{AmplitudeMV: 0.06}, pipeline.Weak},
		"motion":       {synth.Segment{Noise: synth.Noise{MotionMV: 0.7}}, pipeline.Motion},
		"wander":       {synth.Segment{Noise: synth.Noise{WanderMV: 2}}, pipeline.Motion},
		"muscle":       {synth.Segment{Noise: synth.Noise{MuscleMV: 0.7}}, pipeline.Muscle},
	} {
		if got := judge(t, 4096, signal(t, c.segment)); got.Acceptable != (c.want == "") || got.Leads[0].Cause != c.want {
			t.Errorf("%s: got %+v, want the cause %q", name, got, c.want)
		}
	}
}

func TestJudge_NamesTheBadLeadAmongAnyNumber(t *testing.T) {
	good, flat, tiny := signal(t, synth.Segment{}), signal(t, synth.Segment{Constant: true}), signal(t, synth.Segment{AmplitudeMV: 0.06})
	leads := [][]float32{good}
	for ; len(leads) < 15; leads = append(leads, good) {
		if got := judge(t, 4096, append(leads, flat)...); got.Acceptable || got.Leads[0].Cause != "" || got.Leads[len(leads)].Cause != pipeline.Flat {
			t.Errorf("a flat lead beside %d: got %+v", len(leads), got)
		}
	}
	// One lead is always near right angles to the heart's axis.
	if got := judge(t, 4096, append(leads[:11], tiny)...); !got.Acceptable || got.Leads[11].Cause != pipeline.Weak {
		t.Errorf("a weak lead of 12: got %+v", got)
	}
}

func TestJudge_WeighsALongRecordingByItsStretches(t *testing.T) {
	clean, off := synth.Segment{}, synth.Segment{Off: acquire.LL}
	mv := signal(t, clean, off, clean, clean, synth.Segment{Duration: 3 * time.Second, Off: acquire.LL})
	got := judge(t, 4096, mv)
	if !got.Acceptable || got.Share != 0.75 || got.Leads[0].Flat != 0.25 || got.Leads[0].Cause != "" {
		t.Errorf("got %+v", got)
	}
	if other := judge(t, 7, mv); !reflect.DeepEqual(got, other) {
		t.Errorf("in small blocks: got %+v, want %+v", other, got)
	}
	if got := judge(t, 4096, signal(t, clean, off, clean)); got.Acceptable || got.Leads[0].Cause != pipeline.Missing {
		t.Errorf("got %+v", got)
	}
}

func BenchmarkJudge(b *testing.B) {
	mv := signal(b, synth.Segment{})
	for b.Loop() {
		judge(b, 4096, mv)
	}
}
