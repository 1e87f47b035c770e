package tests

import (
	"path/filepath"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
)

const fixtureRecord = "../testdata/synthetic"

// scriptedRecord writes a record of three leads that repeats some segments for a length of time.
func scriptedRecord(t testing.TB, length time.Duration, segments ...synth.Segment) string {
	t.Helper()
	script := synth.Script{RateHz: 125, Leads: []string{"I", "II", "V5"}}
	for i := 0; length > 0; i++ {
		segment := segments[i%len(segments)]
		segment.Duration, segment.Noise.AmplifierMV = min(segment.Duration, length), 0.015
		script.Segments, length = append(script.Segments, segment), length-segment.Duration
	}
	path := filepath.Join(t.TempDir(), "scripted.hea")
	if err := synth.WriteRecord(t.Context(), path, script); err != nil {
		t.Fatal(err)
	}
	return path
}

// arrests has an asystole in each period.
func arrests(period time.Duration) []synth.Segment {
	const lead, arrest = 12 * time.Second, 7 * time.Second
	return []synth.Segment{{Duration: lead}, {Duration: arrest, Rhythm: synth.Asystole}, {Duration: period - lead - arrest}}
}

// lastingArrest has 25 s of sinus rhythm, and then no beat.
func lastingArrest(t *testing.T) string {
	script := arrests(time.Hour)[:2]
	script[0].Duration, script[1].Duration = 25*time.Second, time.Hour
	return scriptedRecord(t, 20*time.Minute, script...)
}
