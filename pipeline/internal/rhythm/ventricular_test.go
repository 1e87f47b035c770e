package rhythm

import (
	"testing"
	"time"
)

// play gives an account beats of one kind at an interval, while the waveform is sure of a ventricular rhythm at a rate.
func play(a *Account, length, interval time.Duration, kind Beat, ventricular, bpm float32) {
	const frame = 100 * time.Millisecond
	for end := a.signal.Now + length; a.signal.Now < end; {
		now := a.signal.Now + frame
		if due := a.recent[0].At + interval; due <= now {
			beat := kind
			beat.At, beat.RR, beat.Published = due, interval, true
			a.Beat(&beat)
		}
		a.Frame(Signal{Now: now, Settled: now, LastBeat: a.recent[0].At, Good: true, VerdictAt: now, Ventricular: ventricular, BPM: bpm})
	}
}

func TestTheWaveformAloneMakesNoRunOfNarrowBeats(t *testing.T) {
	for _, widthOdds := range []float32{-2.5, 2.5} {
		var a Account
		play(&a, 20*time.Second, 800*time.Millisecond, Beat{Class: 'N', LikeUsual: 1, LikeLast: 1}, 0, 0)
		play(&a, 20*time.Second, 400*time.Millisecond, Beat{Class: 'N', LikeUsual: 0.87, LikeLast: 1, WidthOdds: widthOdds}, 0.995, 150)
		if a.Sustained() != (widthOdds > 0) {
			t.Errorf("with width odds of %v, the episodes are %+v", widthOdds, a.Ongoing)
		}
	}
}

func TestAStreakForgetsTheRateOfARhythmThatHasPassed(t *testing.T) {
	var a Account
	play(&a, 5*time.Second, 250*time.Millisecond, Beat{Class: 'V'}, 0.999, 240)
	play(&a, 3*time.Second, time.Second, Beat{Class: 'V'}, 0.85, 60)
	if a.streak.first == 0 || a.streak.bpm != 60 {
		t.Errorf("got %+v", a.streak)
	}
}

func TestATachycardiaGoesOnThroughOneCapturedBeat(t *testing.T) {
	const interval = 500 * time.Millisecond
	for captured, want := range map[time.Duration]bool{interval: true, 2 * interval: false} {
		var a Account
		own := Beat{Class: 'N', LikeUsual: 1, LikeLast: 1}
		play(&a, 20*time.Second, time.Second, own, 0, 0)
		play(&a, 4*interval, interval, Beat{Class: 'V'}, 0.85, 120)
		play(&a, captured, interval, own, 0.85, 120)
		play(&a, interval, interval, Beat{Class: 'V'}, 0.85, 120)
		if a.Sustained() != want || want && a.Ongoing[0].Beats != 0 || !want && (len(a.Ended) != 1 || a.Ended[0].Beats != 4) {
			t.Errorf("captured for %v: %+v have ended, and %+v go on", captured, a.Ended, a.Ongoing)
		}
	}
}

func TestTheWaveformMakesUpForABeatThatWasMissed(t *testing.T) {
	for gap, want := range map[time.Duration]bool{800 * time.Millisecond: true, time.Second: false} {
		var a Account
		play(&a, 20*time.Second, time.Second, Beat{Class: 'N', LikeUsual: 1, LikeLast: 1}, 0, 0)
		play(&a, 800*time.Millisecond, 400*time.Millisecond, Beat{Class: 'V'}, 0.995, 150)
		play(&a, gap, gap, Beat{Class: 'V'}, 0.995, 150)
		play(&a, 400*time.Millisecond, 400*time.Millisecond, Beat{Class: 'V'}, 0.995, 150)
		if a.Sustained() != want {
			t.Errorf("after a gap of %v: %+v", gap, a.Ongoing)
		}
	}
}

func TestAStretchDoesNotInheritTheWidthOfAnEarlierOne(t *testing.T) {
	o, k := ownBeats{widthOdds: -3}, streak{first: 1, weight: holdWeight, bpm: 150}
	first := Beat{At: time.Second, Class: 'V', Published: true}
	afterAMiss := Beat{At: 1800 * time.Millisecond, RR: 800 * time.Millisecond, Class: 'V', Published: true}
	o.take(&first, &Beat{}, &k)
	if o.take(&afterAMiss, &first, &k); o.stretch.Beats != 3 || o.narrowness(0) != 0 {
		t.Errorf("got %+v", o)
	}
}
