package daemon

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/kit/fhir"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

func TestAnAlarmIsLateIfTheAnalysisWas(t *testing.T) {
	k, _ := assemble(t)
	k.durable(message.TopicAlarms, storage.HighAlarms, &message.Alarm{Header: k.clock.header(-time.Minute)})
	queued, _ := k.outbox.Next()
	var sent message.Delivery
	if err := json.Unmarshal(k.render(queued), &sent); err != nil || !sent.Late || *sent.DelayS < 60 {
		t.Errorf("%v in %s", err, k.render(queued))
	}
}

func TestPartsAreNotMostlyWhatEachRepeats(t *testing.T) {
	k, _ := assemble(t)
	s := &strip.Strip{}
	for _, name := range strings.Fields("I II V1 V2 V3 V4 V5 V6") {
		mv := make([]float32, 7500)
		for i := range mv {
			mv[i] = float32(i%700) / 1000
		}
		s.Leads, s.MV = append(s.Leads, acquire.Lead{Name: name}), append(s.MV, mv)
	}
	k.publishStrip(s, 0)
	k.durable(message.TopicFHIR, storage.Bulk, &message.FHIR{Resource: fhir.Kit{Device: "kit", Stream: k.stream}.ECG(s, k.clock.at(0))})
	for range 2 {
		whole, _ := k.outbox.Next()
		totalBytes := 0
		for _, part := range k.cut(whole, 3000) {
			if totalBytes += len(part.Payload); len(part.Payload) > 7000 || k.cut(part, 3000) != nil {
				t.Fatalf("%s: a part of %d bytes is too large, or is cut again", whole.Topic, len(part.Payload))
			}
		}
		if totalBytes < len(whole.Payload) || totalBytes > 5*len(whole.Payload)/2 {
			t.Errorf("%s: %d bytes became %d", whole.Topic, len(whole.Payload), totalBytes)
		}
	}
}
