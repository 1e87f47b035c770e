package daemon

import (
	"context"
	"io"
	"runtime"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/monitortest"
	"ecgd/pipeline"
)

const day = 24 * time.Hour

// tape plays one lead round and round, at next to no cost.
type tape struct {
	layout    acquire.Layout
	mv        []float32
	next, end int64
}

func recordTape(b *testing.B, source acquire.Source, length time.Duration) *tape {
	t := &tape{layout: source.Layout(), end: int64(length.Seconds() * source.Layout().RateHz)}
	var block acquire.Block
	for source.Read(b.Context(), &block) == nil {
		t.mv = append(t.mv, block.MV[0]...)
	}
	return t
}

func (t *tape) Layout() acquire.Layout { return t.layout }

func (t *tape) Read(_ context.Context, block *acquire.Block) error {
	rest := t.mv[t.next%int64(len(t.mv)):]
	block.Resize(1, int(min(5000, int64(len(rest)), t.end-t.next)))
	block.Start = t.next
	if t.next += int64(copy(block.MV[0], rest)); block.Len() == 0 {
		return io.EOF
	}
	return nil
}

// findings is what the monitor made of a day.
type findings struct {
	beats, ventricular score.Tally
	alarmEvents        int
}

// BenchmarkThirtyDays gives the monitor the same hour 720 times. Each day must come out as the second did,
// since the first begins with learning. Run it for GOARCH=386 or arm, where an int has 32 bits.
func BenchmarkThirtyDays(b *testing.B) {
	noise := synth.Noise{AmplifierMV: 0.015, WanderMV: 0.1, MainsMV: 0.02}
	source, reference := monitortest.Synth(b, synth.Script{RateHz: 500, Leads: []string{"II"}, Segments: []synth.Segment{
		{Duration: 20 * time.Minute, Noise: noise, Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 20}},
		{Duration: 10 * time.Second, Noise: noise, Rhythm: synth.Asystole},
		{Duration: 10 * time.Minute, Noise: noise},
		{Duration: 20 * time.Second, Noise: noise, Rhythm: synth.VentricularTachycardia},
		{Duration: 30 * time.Second, Noise: synth.Noise{MuscleMV: 0.15}},
		{Duration: 10 * time.Minute, Noise: noise, Rhythm: synth.AtrialFibrillation},
		{Duration: 19 * time.Minute, Noise: noise},
	}})
	signal := recordTape(b, source, 30*day+time.Minute) // the end would hurry the last beat into day 30
	for b.Loop() {
		m, err := monitor.New(signal.Layout(), monitor.DefaultSettings())
		if err != nil {
			b.Fatal(err)
		}
		var (
			beats               []pipeline.Beat
			scores              score.Beats
			alarmEvents         int
			second              findings
			secondMB, growthMB  float64
			goroutines, swollen int
		)
		hours, days := period{length: time.Hour}, period{length: day}
		signal.next = 0
		err = m.Run(b.Context(), signal, func(step *monitor.Step) error {
			for _, beat := range step.Beats {
				beat.At -= hours.start
				beats = append(beats, beat)
			}
			alarmEvents += len(step.Alarms)
			if hours.elapsed(step.Now) {
				scores.Add(reference, beats)
				beats = beats[:0]
			}
			if !days.elapsed(step.Now) {
				return nil
			}
			today, mb := findings{scores.Detected, scores.Ventricular, alarmEvents}, heapMB()
			scores, alarmEvents = score.Beats{}, 0
			n := int(step.Now / day)
			b.Logf("day %d: %+v, %.2f MB of heap, %d goroutines", n, today, mb, runtime.NumGoroutine())
			switch {
			case n == 2:
				second, secondMB, goroutines = today, mb, runtime.NumGoroutine()
			case n > 2:
				growthMB, swollen = max(growthMB, mb-secondMB), max(swollen, runtime.NumGoroutine()-goroutines)
				if today != second {
					b.Errorf("day %d differs from day 2", n)
				}
			}
			return nil
		})
		if err != nil || second.beats.Sensitivity() < 99 || second.alarmEvents == 0 {
			b.Fatal(err, second)
		}
		b.ReportMetric(float64(days.start/day), "days")
		b.ReportMetric(growthMB, "heap-growth-MB")
		b.ReportMetric(float64(swollen), "more-goroutines")
	}
}
