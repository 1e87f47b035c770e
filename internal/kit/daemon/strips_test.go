package daemon

import (
	"slices"
	"testing"

	"ecgd/acquire"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

func TestASymptomsStripPastTheLinksLimitGoesInParts(t *testing.T) {
	k, _ := assemble(t)
	const leads, samples, offsetMV = 8, 75 * pipeline.RateHz, -300
	k.publishStrip(&strip.Strip{
		Mark: 1, Leads: make([]acquire.Lead, leads), MV: slices.Repeat([][]float32{slices.Repeat([]float32{offsetMV}, samples)}, leads),
	}, 0)
	var parts []message.Strip
	for queued, ok := k.outbox.Next(); ok; queued, ok = k.outbox.Next() {
		part, err := message.ParseStrip(queued.Payload)
		if err != nil {
			t.Fatal(err)
		}
		parts = append(parts, part)
	}
	if whole, complete, err := message.JoinStrip(parts); err != nil || !complete || whole.ToS != 75 || whole.MarkID == "" {
		t.Errorf("%d parts reach %v s: %v", len(parts), whole.ToS, err)
	}
}
