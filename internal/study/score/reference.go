package score

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"ecgd/internal/recording/wfdb"
	"ecgd/pipeline"
)

// Label is a true beat.
type Label struct {
	At    time.Duration
	Class pipeline.Class
}

// Span is a stretch of a record.
type Span struct{ From, To time.Duration }

// Contains reports whether a time lies in the span, its ends included.
func (s Span) Contains(at time.Duration) bool { return s.From <= at && at <= s.To }

// Rhythm is a labelled stretch. The last of a record has no end: its To is the largest Duration.
type Rhythm struct {
	Span
	// Name is as PhysioNet writes it, without the bracket: "AFIB".
	Name string
}

// Reference holds a record's labels.
type Reference struct {
	Beats []Label
	// Flutter holds ventricular flutter and fibrillation, where EC57 counts no beats.
	Flutter []Span
	Rhythms []Rhythm
}

// ReadReference reads the .atr file of a WFDB record, named with or without ".hea".
func ReadReference(record string) (Reference, error) {
	header, err := wfdb.ReadHeader(record)
	if err != nil {
		return Reference{}, err
	}
	annotations, err := wfdb.ReadAnnotations(strings.TrimSuffix(record, ".hea") + ".atr")
	if err != nil {
		return Reference{}, err
	}
	rateHz := cmp.Or(wfdb.TimeResolution(annotations), header.RateHz)
	var reference Reference
	inFlutter := false
	for _, annotation := range annotations {
		at := time.Duration(float64(annotation.Sample) / rateHz * float64(time.Second))
		switch class, isBeat := annotation.Code.Class(); {
		case annotation.Code == wfdb.FlutterOn && !inFlutter:
			reference.Flutter, inFlutter = append(reference.Flutter, Span{at, math.MaxInt64}), true
		case annotation.Code == wfdb.FlutterOff && inFlutter:
			reference.Flutter[len(reference.Flutter)-1].To, inFlutter = at, false
		case annotation.Code == wfdb.Rhythm:
			if n := len(reference.Rhythms); n > 0 {
				reference.Rhythms[n-1].To = at
			}
			name := strings.TrimSpace(strings.TrimPrefix(annotation.Aux, "("))
			reference.Rhythms = append(reference.Rhythms, Rhythm{Span{at, math.MaxInt64}, name})
		case isBeat && !inFlutter:
			reference.Beats = append(reference.Beats, Label{at, pipeline.Class(class)})
		}
	}
	return reference, nil
}

// InFlutter reports whether a time lies in flutter or fibrillation.
func (r Reference) InFlutter(at time.Duration) bool {
	return slices.ContainsFunc(r.Flutter, func(s Span) bool { return s.Contains(at) })
}
