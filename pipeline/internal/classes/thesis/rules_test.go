package thesis

import (
	"slices"
	"strings"
	"testing"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/signal/lead"
)

type beatMs struct{ rr, width int64 }

const narrow, broad = 70, 140

// verdicts returns "class:label" for each beat, after a normal rhythm has been learned.
func verdicts(normalRR int64, beats ...beatMs) (out []string) {
	usual := beatMs{normalRR, narrow}
	beats = slices.Concat(slices.Repeat([]beatMs{usual}, learnedBeats), beats, []beatMs{usual})
	var r Rules
	for i, b := range beats[:len(beats)-1] {
		class, label := r.judge(classes.Beat{RR: lead.Ms(b.rr), NextRR: lead.Ms(beats[i+1].rr), Trusted: true}, lead.Ms(b.width))
		out = append(out, string(class)+":"+label)
	}
	return out[learnedBeats:]
}

func TestRules_GiveEveryLabel(t *testing.T) {
	for want, beats := range map[string][]beatMs{
		"N:normal N:normal":          {{800, narrow}, {0, narrow}},
		"N:asystole":                 {{1800, narrow}},
		"N:dropped":                  {{1600, narrow}},
		"V:r_on_t":                   {{300, broad}},
		"V:compensated_pvc N:escape": {{500, broad}, {1100, narrow}},
		"V:uncompensated_pvc":        {{500, broad}},
		"V:pvc V:couplet":            {{500, broad}, {500, broad}},
		"V:pvc V:pvc V:pvc":          {{400, broad}, {400, broad}, {400, broad}},
		"S:premature":                {{500, narrow}},
		"F:fusion":                   {{800, broad}},
		"V:escape":                   {{1200, broad}},
		"Q:rejected Q:rejected":      {{200, narrow}, {800, 20}},

		"N:escape N:escape N:paroxysmal_bradycardia": {{1200, narrow}, {1200, narrow}, {1200, narrow}},
	} {
		if got := strings.Join(verdicts(800, beats...), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := verdicts(450, beatMs{450, narrow})[0]; got != "N:tachycardia" {
		t.Errorf("at 133 bpm, got %s", got)
	}
}

func TestRules_LearnANewRhythmButNeverVT(t *testing.T) {
	for beat, want := range map[beatMs]string{
		{550, narrow}: "N:normal", {1200, narrow}: "N:normal", {800, broad}: "N:normal", {400, broad}: "V:pvc",
	} {
		if got := verdicts(800, slices.Repeat([]beatMs{beat}, 60)...)[58]; got != want {
			t.Errorf("after a minute of %+v, got %s, want %s", beat, got, want)
		}
	}
}
