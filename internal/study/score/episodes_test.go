package score

import (
	"math"
	"reflect"
	"testing"
	"time"

	"ecgd/alarms"
)

func TestEpisodes(t *testing.T) {
	const s = time.Second
	const vf, vt = alarms.VentricularFibrillation, alarms.VentricularTachycardia
	reference := Reference{
		Beats:   []Label{{At: 10 * s}, {At: 13 * s}, {At: 16 * s}, {At: 17 * s}},
		Flutter: []Span{{105 * s, 130 * s}},
		Rhythms: []Rhythm{
			{Span{100 * s, 110 * s}, "VFL"}, {Span{200 * s, 202 * s}, "VF"}, {Span{300 * s, 320 * s}, "VT"},
			{Span{500 * s, math.MaxInt64}, "VF"},
		},
	}
	raised := []Alarm{
		{alarms.Pause, 10 * s, 13 * s, 14 * s},
		{vt, 101 * s, 104 * s, 108 * s}, // finds the fibrillation
		{vf, 200 * s, 204 * s, 206 * s}, // on an episode too short to count
		{vf, 301 * s, 306 * s, 320 * s}, // in VT
		{vf, 400 * s, 405 * s, 410 * s},
	}
	all := Span{0, 600 * s}
	for _, c := range []struct {
		kind      alarms.Kind
		reference Reference
		within    Span
		want      Episodes
	}{
		{vf, reference, all, Episodes{True: 2, False: 1, Delays: []time.Duration{4 * s}, Judged: 600 * s}},
		{vf, reference, Span{110 * s, 390 * s}, Episodes{True: 1, Judged: 280 * s}},
		{vt, reference, all, Episodes{True: 1, Delays: []time.Duration{6 * s}, Judged: 600 * s}},
		{alarms.Pause, reference, all, Episodes{True: 2, Delays: []time.Duration{3 * s, 0}, Judged: 600 * s}},
		{vf, Reference{Beats: reference.Beats}, all, Episodes{}},
	} {
		var got Episodes
		for _, condition := range Conditions(alarms.DefaultSettings()) {
			if condition.Kind == c.kind {
				got.Add(condition, c.reference, raised, c.within)
			}
		}
		if !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s within %v: got %+v, want %+v", c.kind, c.within, got, c.want)
		}
	}
}
