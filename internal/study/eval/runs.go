package eval

import (
	"ecgd/internal/study/score"
	"ecgd/pipeline"
)

// RunScore holds the scores of the runs of one class and length.
type RunScore struct {
	Class pipeline.Class `json:"class"`
	// Length is couplet, short or long.
	Length string   `json:"length"`
	True   int      `json:"true"`
	Missed int      `json:"missed"`
	Found  int      `json:"found"`
	False  int      `json:"false"`
	Se     *float64 `json:"se"`
	PPV    *float64 `json:"ppv"`
}

var runLengths = [...]string{"couplet", "short", "long"}

// scoreRuns returns the gross scores of some records.
func scoreRuns(outcomes ...outcome) (scores []RunScore) {
	add := func(class pipeline.Class, of func(*outcome) *[len(runLengths)]score.RunTally) {
		for size, length := range runLengths {
			s := RunScore{Class: class, Length: length}
			for i := range outcomes {
				tally := of(&outcomes[i])[size]
				s.True, s.Missed, s.Found, s.False = s.True+tally.True, s.Missed+tally.Missed, s.Found+tally.Found, s.False+tally.False
			}
			s.Se, s.PPV = rounded(100*float64(s.True-s.Missed)/float64(s.True)), rounded(100*float64(s.Found-s.False)/float64(s.Found))
			scores = append(scores, s)
		}
	}
	add(pipeline.Ventricular, func(o *outcome) *[len(runLengths)]score.RunTally { return &o.runs.Ventricular })
	add(pipeline.Supraventricular, func(o *outcome) *[len(runLengths)]score.RunTally { return &o.runs.Supraventricular })
	return scores
}
