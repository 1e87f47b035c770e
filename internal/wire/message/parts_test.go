package message

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"
)

func TestAStripIsTheSameOnceCutSentAndJoined(t *testing.T) {
	strip := Strip{
		Header: Header{Stream: "s", Seq: 3}, From: Time{time.Unix(1e9, 0)}, FromS: 0.804, ToS: 4.804, RateHz: 250,
		Beats: []BeatFields{{OffsetS: 0.804}, {OffsetS: 1.804}, {OffsetS: 4.8}}, Leads: []StripLead{{Name: "I"}, {Name: "II"}},
	}
	for i := range 1000 {
		strip.Leads[0].UV = append(strip.Leads[0].UV, 300+float32(i)/1000)
		strip.Leads[1].UV = append(strip.Leads[1].UV, float32(math.Sqrt(float64(i%7-1)))) // some are NaN
	}
	text := func(s Strip) string {
		payload, err := json.Marshal(s)
		if err != nil {
			t.Fatal(err)
		}
		return string(payload)
	}
	quarters := strip.Cut(4)
	var parts []Strip
	for _, part := range slices.Concat(quarters[3:], quarters[1:], quarters[1].Cut(3), quarters[0].Cut(7)) {
		if joined, complete, _ := JoinStrip(parts); complete || len(parts) > 0 && !joined.From.Equal(strip.From.Time) {
			t.Fatalf("after %d parts: complete is %v, from %v", len(parts), complete, joined.From)
		}
		read, err := ParseStrip([]byte(text(part)))
		if err != nil || read.WholeID() != strip.WholeID() {
			t.Fatal(read.WholeID(), err)
		}
		parts = append(parts, read)
	}
	if joined, complete, err := JoinStrip(parts); !complete || text(joined) != text(strip) {
		t.Errorf("complete is %v, %v: %.400s", complete, err, text(joined))
	}

	for name, spoil := range map[string]func(*Strip){
		"outside": func(s *Strip) { s.FromS = 4.8 }, "of other leads": func(s *Strip) { s.Leads = s.Leads[:1] },
		"endless": func(s *Strip) { s.PartOf = &Whole{ToS: 1e18} },
	} {
		bad := quarters[0]
		spoil(&bad)
		if _, _, err := JoinStrip([]Strip{bad, quarters[1]}); err == nil {
			t.Errorf("a part that is %s was joined", name)
		}
	}
}

func TestBeatsAreCutIntoConsecutiveBatches(t *testing.T) {
	batch := Beats{FromS: 10, ToS: 15, Withheld: 2}
	for _, offsetS := range []float64{9, 9.5, 12} {
		batch.Beats = append(batch.Beats, Beat{BeatFields: BeatFields{OffsetS: offsetS}})
	}
	var got [][4]float64
	for _, part := range batch.Cut(5) {
		got = append(got, [4]float64{part.FromS, part.ToS, part.Beats[0].OffsetS, float64(part.Withheld)})
	}
	if !slices.Equal(got, [][4]float64{{10, 10, 9, 2}, {10, 12, 9.5, 0}, {12, 15, 12, 0}}) {
		t.Errorf("got %v", got)
	}
}
