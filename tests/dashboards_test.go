package tests

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"ecgd/alarms"
	"ecgd/internal/testkit/mosquittotest"
)

func TestSummariesCoverTheStreamAndFHIRFollowsThem(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("#")
	daemon := newRig(t).run(broker.URL(),
		"source: {emulate: synth, speed: 100}\nalarms: {bradycardia: {below_bpm: 90}}\ndashboards: {fhir: true, fhir_patient: Patient/7}")
	mosquittotest.Eventually(t, "two minutes have passed", func() bool { return len(on(subscriber, "summary")) >= 2 })
	daemon.terminate()
	awaitOffline(t, subscriber, daemon.stream())

	type summary struct {
		Seq     int
		FromS   float64        `json:"from_s"`
		ToS     float64        `json:"to_s"`
		MeanBPM float64        `json:"mean_bpm"`
		Beats   map[string]int `json:"beats_by_class"`
	}
	summaries := mosquittotest.Decode[summary](subscriber, "ecg/kit/summary")
	slices.SortFunc(summaries, func(a, b summary) int { return a.Seq - b.Seq })
	second := summaries[slices.IndexFunc(summaries, func(s summary) bool { return s.Seq == 2 })]
	beats := 0
	for _, n := range second.Beats {
		beats += n
	}
	if second.FromS != 60 || second.ToS != 120 || math.Abs(second.MeanBPM-72) > 2 || beats < 70 || beats > 74 {
		t.Errorf("the second minute is %+v", second)
	}

	type observation struct {
		ID            string
		Subject       struct{ Reference string }
		ValueQuantity struct{ Value float64 }
		Component     []struct{ ValueSampledData struct{ Data string } }
	}
	byID := map[string]observation{}
	for _, m := range mosquittotest.Decode[struct{ Resource observation }](subscriber, "ecg/kit/fhir") {
		byID[strings.TrimPrefix(m.Resource.ID, daemon.stream())] = m.Resource
	}
	if rate := byID["-rate-2"]; rate.ValueQuantity.Value != second.MeanBPM || rate.Subject.Reference != "Patient/7" {
		t.Errorf("the second minute's Observation is %+v", rate)
	}
	if ecg := byID["-ecg-1"]; len(ecg.Component) != 3 || len(strings.Fields(ecg.Component[0].ValueSampledData.Data)) < 25*250 {
		t.Errorf("the strip's Observation has %d leads, or is short", len(ecg.Component))
	}
	for _, m := range subscriber.Messages() {
		if !strings.HasPrefix(m.Topic, "ecg/kit/") {
			t.Errorf("%s was not asked for", m.Topic)
		}
	}
}

func TestHomeAssistantIsToldOfEntitiesThatHaveAState(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber := broker.Subscribe("#")
	newRig(t).run(broker.URL(), "source: {emulate: synth}\ndashboards: {home_assistant: true}")
	const last = "homeassistant/binary_sensor/ecgd_kit/link_down/config"
	mosquittotest.Eventually(t, "the kit announces itself", func() bool {
		return len(subscriber.Payloads(last)) > 0 && len(on(subscriber, "vitals")) > 0 && len(on(subscriber, "status")) > 0 && len(on(subscriber, "active")) > 0
	})

	late := broker.Subscribe("homeassistant/#")
	mosquittotest.Eventually(t, "a later subscriber gets all entities", func() bool { return len(late.Messages()) == 5+len(alarms.Kinds()) })
	for _, m := range late.Messages() {
		var entity map[string]any
		if err := json.Unmarshal(m.Payload, &entity); err != nil {
			t.Fatal(err)
		}
		if topic, _ := entity["state_topic"].(string); !m.Retained || len(subscriber.Payloads(topic)) == 0 {
			t.Errorf("%s is not retained, or nothing comes on %q", m.Topic, topic)
		}
	}
	subscriber.Publish("homeassistant/status", "online")
	mosquittotest.Eventually(t, "the kit answers Home Assistant's start", func() bool { return len(late.Payloads(last)) == 2 })
}
