package tests

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/mosquittotest"
)

type receivedEpisode struct {
	Type   string    `json:"type"`
	Kind   string    `json:"kind"`
	OnsetS float64   `json:"onset_s"`
	EndS   float64   `json:"end_s"`
	Onset  time.Time `json:"onset"`
}

func TestEpisodesArriveWithTheirAlarmsOffAndAStopEndsTheOpenOne(t *testing.T) {
	t.Parallel()
	broker, kit := mosquittotest.Start(t), newRig(t)
	subscriber := broker.Subscribe("ecg/#")
	record := scriptedRecord(t, 30*time.Minute, synth.Segment{Duration: 20 * time.Second}, synth.Segment{Duration: 6 * time.Second, Rhythm: synth.Asystole},
		synth.Segment{Duration: 10 * time.Second}, synth.Segment{Duration: time.Hour, Rhythm: synth.AtrialFibrillation})
	gateway := kit.run(broker.URL(), "source: {emulate: %q, speed: 60}\nalarms: {asystole: {enabled: false}, pause: {enabled: false}, atrial_fibrillation: {enabled: false}}", record)
	type summary struct {
		AFS     float64           `json:"af_s"`
		Ongoing []receivedEpisode `json:"ongoing"`
	}
	mosquittotest.Eventually(t, "a summary is all fibrillation", func() bool {
		return slices.ContainsFunc(mosquittotest.Decode[summary](subscriber, "ecg/kit/summary"), func(s summary) bool {
			return s.AFS > 55 && len(s.Ongoing) == 1 && s.Ongoing[0].Kind == "atrial_fibrillation"
		})
	})
	kit.finish(gateway)
	awaitOffline(t, subscriber, "")
	var headers []received
	for _, header := range mosquittotest.Decode[struct {
		V, Seq         int
		Device, Stream string
		Time           time.Time
	}](subscriber, "ecg/kit/episodes") {
		headers = append(headers, received{V: header.V, Device: header.Device, Time: header.Time, Stream: header.Stream, Seq: header.Seq})
	}
	inSequence(t, headers, gateway.stream())

	sent, printed := map[string]receivedEpisode{}, map[string]receivedEpisode{}
	for _, episode := range mosquittotest.Decode[receivedEpisode](subscriber, "ecg/kit/episodes") {
		sent[episode.Kind] = episode
	}
	for line := range strings.Lines(start(t, "analyze", record, "--json").expectExit(0).stdout.String()) {
		var episode receivedEpisode
		if err := json.Unmarshal([]byte(line), &episode); err == nil && episode.Type == "episode" && printed[episode.Kind].Type == "" {
			printed[episode.Kind] = episode
		}
	}
	pause, af := sent["pause"], sent["atrial_fibrillation"]
	if want := printed["pause"]; pause.EndS-pause.OnsetS < 6 || math.Abs(pause.OnsetS-want.OnsetS) > 0.2 {
		t.Errorf("the kit sent %+v, and analyze printed %+v", pause, want)
	}
	if apartS := af.Onset.Sub(pause.Onset).Seconds(); af.EndS-af.OnsetS < 55 || math.Abs(apartS-(af.OnsetS-pause.OnsetS)) > 0.1 {
		t.Errorf("got %+v after %+v", af, pause)
	}
}
