package eval

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/study/score"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// Report is the result of a Run, and the JSON of `ecgd eval`. A figure with nothing to rest on is nil.
type Report struct {
	Methods []Method `json:"methods"`
}

// Method holds the scores of one detector and classifier.
type Method struct {
	Detector   string   `json:"detector"`
	Classifier string   `json:"classifier"`
	Records    []Record `json:"records"`
	// Gross gives each beat the same weight, and Average each record.
	Gross   Totals  `json:"gross"`
	Average Figures `json:"average"`
	// Matrix counts beats by their true class, and then by the class found.
	Matrix map[pipeline.Class]map[pipeline.Class]int `json:"matrix"`
	Alarms []Alarm                                   `json:"alarms"`
	Runs   []RunScore                                `json:"runs"`
}

// noBeat heads the matrix's row of false beats, and its column of missed ones.
const noBeat pipeline.Class = "none"

var matrixClasses = slices.Concat(message.Classes, []pipeline.Class{noBeat})

// Record holds the scores of one record.
type Record struct {
	Name string `json:"record"`
	Totals
	Runs []RunScore `json:"runs"`
}

// Totals holds the scores of some beats.
type Totals struct {
	Beats  int `json:"beats"`
	Missed int `json:"missed"`
	False  int `json:"false"`
	Figures
	DurationS float64 `json:"duration_s"`
	// WithheldS is the time for which the signal was judged unusable.
	WithheldS float64 `json:"withheld_s"`
}

// Figures holds sensitivities and positive predictivities, in percent.
type Figures struct {
	Se           *float64 `json:"se"`
	PPV          *float64 `json:"ppv"`
	PublishedSe  *float64 `json:"published_se"`
	PublishedPPV *float64 `json:"published_ppv"`
	VSe          *float64 `json:"v_se"`
	VPPV         *float64 `json:"v_ppv"`
	SSe          *float64 `json:"s_se"`
	SPPV         *float64 `json:"s_ppv"`
}

// Alarm holds the scores of one kind. All but Raised are nil where no labels can judge it.
type Alarm struct {
	Kind         alarms.Kind `json:"kind"`
	Raised       int         `json:"raised"`
	Episodes     *int        `json:"episodes"`
	Found        *int        `json:"found"`
	False        *int        `json:"false"`
	FalsePer24H  *float64    `json:"false_per_24h"`
	MedianDelayS *float64    `json:"median_delay_s"`
	MaxDelayS    *float64    `json:"max_delay_s"`
}

func newMethod(settings monitor.Settings, outcomes []outcome) Method {
	method := Method{
		Detector: settings.Pipeline.Detector, Classifier: settings.Pipeline.Classifier,
		Matrix: map[pipeline.Class]map[pipeline.Class]int{}, Alarms: scoreAlarms(settings.Alarms, outcomes), Runs: scoreRuns(outcomes...),
	}
	for _, truth := range matrixClasses {
		method.Matrix[truth] = map[pipeline.Class]int{}
		for _, found := range matrixClasses {
			method.Matrix[truth][found] = 0
		}
	}
	var gross score.Beats
	var duration, withheld time.Duration
	each := make([]score.Beats, len(outcomes))
	for i, o := range outcomes {
		for _, pair := range o.pairs {
			each[i].Count(pair)
			gross.Count(pair)
			method.Matrix[cmp.Or(pair.Truth, noBeat)][cmp.Or(pair.Found, noBeat)]++
		}
		method.Records = append(method.Records, Record{o.name, newTotals(each[i], o.span.To-o.span.From, o.withheld), scoreRuns(o)})
		duration, withheld = duration+o.span.To-o.span.From, withheld+o.withheld
	}
	method.Gross, method.Average = newTotals(gross, duration, withheld), meanFigures(each...)
	return method
}

func newTotals(beats score.Beats, duration, withheld time.Duration) Totals {
	detected := beats.Detected
	return Totals{
		Beats: detected.True, Missed: detected.True - detected.Matched, False: detected.Found - detected.Matched,
		Figures: meanFigures(beats), DurationS: *rounded(duration.Seconds()), WithheldS: *rounded(withheld.Seconds()),
	}
}

// meanFigures averages each figure over the records that have it.
func meanFigures(records ...score.Beats) Figures {
	mean := func(of func(score.Beats) score.Tally) (sensitivity, predictivity *float64) {
		var sums, counts [2]float64
		for _, record := range records {
			for i, percent := range [...]float64{of(record).Sensitivity(), of(record).Predictivity()} {
				if !math.IsNaN(percent) {
					sums[i], counts[i] = sums[i]+percent, counts[i]+1
				}
			}
		}
		return rounded(sums[0] / counts[0]), rounded(sums[1] / counts[1])
	}
	var f Figures
	f.Se, f.PPV = mean(func(b score.Beats) score.Tally { return b.Detected })
	f.PublishedSe, f.PublishedPPV = mean(func(b score.Beats) score.Tally { return b.Published })
	f.VSe, f.VPPV = mean(func(b score.Beats) score.Tally { return b.Ventricular })
	f.SSe, f.SPPV = mean(func(b score.Beats) score.Tally { return b.Supraventricular })
	return f
}

// scoreAlarms lists the kinds that labels can judge, and then any other that was raised.
func scoreAlarms(settings alarms.Settings, outcomes []outcome) []Alarm {
	raised := map[alarms.Kind]int{}
	for _, o := range outcomes {
		for _, alarm := range o.alarms {
			if o.span.Contains(alarm.Raised) {
				raised[alarm.Kind]++
			}
		}
	}
	scores := []Alarm{}
	for _, condition := range score.Conditions(settings) {
		var episodes score.Episodes
		for _, o := range outcomes {
			episodes.Add(condition, o.reference, o.alarms, o.span)
		}
		if episodes.Judged == 0 {
			continue
		}
		alarm := Alarm{
			Kind: condition.Kind, Raised: raised[condition.Kind],
			Episodes: &episodes.True, Found: new(len(episodes.Delays)), False: &episodes.False,
			FalsePer24H: rounded(float64(episodes.False) * 24 / episodes.Judged.Hours()),
		}
		if delays := slices.Sorted(slices.Values(episodes.Delays)); len(delays) > 0 {
			last := len(delays) - 1
			alarm.MedianDelayS = rounded((delays[last/2] + delays[(last+1)/2]).Seconds() / 2)
			alarm.MaxDelayS = rounded(delays[last].Seconds())
		}
		scores = append(scores, alarm)
		delete(raised, condition.Kind)
	}
	for _, kind := range slices.Sorted(maps.Keys(raised)) {
		scores = append(scores, Alarm{Kind: kind, Raised: raised[kind]})
	}
	return scores
}

// rounded keeps two decimals, and turns NaN into nil.
func rounded(value float64) *float64 {
	if math.IsNaN(value) {
		return nil
	}
	return new(math.Round(value*100) / 100)
}
