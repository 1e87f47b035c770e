package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ecgd/internal/testkit/ecgdata"
	"ecgd/internal/testkit/mosquittotest"
)

func TestSubscriberGetsTheBeatsThatAnalyzeFinds(t *testing.T) {
	t.Parallel()
	record := filepath.Join(ecgdata.Dir(t, "mitdb"), "100.hea")
	const recordS = 650_000.0 / 360
	want := analyzedBeats(t, record)
	for _, chip := range []string{"ads1293", "ads1298"} {
		for _, outage := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s outage=%v", chip, outage), func(t *testing.T) {
				t.Parallel()
				broker := mosquittotest.Start(t)
				subscriber := broker.Subscribe("ecg/#")
				if outage {
					broker.Stop()
				}
				// link_down counts the signal's time, so it marks the record's middle however slow the machine is.
				daemon := newRig(t).run(broker.URL(),
					"source: {chip: %s, emulate: %q, speed: 600}\nalarms: {link_down: {after: 903s}}", chip, record)
				if outage {
					daemon.awaitLog("kind=link_down state=raised")
					broker.Restart()
				}
				daemon.expectExit(0)

				status := awaitOffline(t, subscriber, "")
				if status.Backlog != 0 || status.Drops.Samples != 0 || status.Drops.Durable != 0 {
					t.Errorf("the last status is %+v", status)
				}
				inSequence(t, on(subscriber, "quality"), status.Stream)
				alarms := events(inSequence(t, on(subscriber, "alarms"), status.Stream))
				if slices.Contains(alarms, "link_down raised") != outage {
					t.Errorf("the alarms are %q", alarms)
				}
				batches := inSequence(t, on(subscriber, "beats"), status.Stream)
				if end := batches[len(batches)-1].ToS; math.Abs(end-recordS) > 1 {
					t.Errorf("the last batch ends at %v s", end)
				}
				var got []float64
				for _, batch := range batches {
					for _, beat := range batch.Beats {
						got = append(got, beat.OffsetS)
					}
				}
				differing := unmatched(want, got) + unmatched(got, want)
				t.Logf("%d beats in %d messages; analyze has %d; %d differ", len(got), len(batches), len(want), differing)
				if float64(differing) > 0.005*float64(len(want)) {
					t.Error("more than 0.5 % differ")
				}
			})
		}
	}
}

func analyzedBeats(t *testing.T, record string) (offsetsS []float64) {
	t.Helper()
	for line := range strings.Lines(start(t, "analyze", record, "--json").expectExit(0).stdout.String()) {
		var event received
		if err := json.Unmarshal([]byte(line), &event); err != nil {
			t.Fatal(err)
		}
		if event.Type == "beat" && event.Published {
			offsetsS = append(offsetsS, event.OffsetS)
		}
	}
	if len(offsetsS) < 2200 { // of the 2273 that are labelled
		t.Fatalf("analyze publishes only %d beats", len(offsetsS))
	}
	return offsetsS
}

// unmatched counts the beats that have none within 50 ms among the sorted others.
func unmatched(beatsS, othersS []float64) (count int) {
	const toleranceS = 0.05
	for _, at := range beatsS {
		if i, _ := slices.BinarySearch(othersS, at-toleranceS); i == len(othersS) || othersS[i] > at+toleranceS {
			count++
		}
	}
	return count
}
