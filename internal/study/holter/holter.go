// Package holter adds published messages up to the findings of a Holter report. It needs no ECG and no beats,
// so a recording and a month of a kit's messages take the same path.
package holter

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"ecgd/internal/wire/message"
)

// longestSpan bounds the tables, which have a row for each hour.
const longestSpan = 400 * 24 * time.Hour

// Input is what is known of one patient. Its lists may be in any order, and hold duplicates and several streams.
// What lies outside the span is passed over.
type Input struct {
	// From and To bound the report. Hours and days are those of From's location.
	// In the year 0 From gives only the time of day, and if it is zero the report gives only the time since the start.
	From, To time.Time
	// Summaries gives every figure but the counts of episodes. Each counts for the hour that holds its middle.
	Summaries []message.Summary
	// Detail may hold summaries of shorter stretches, for a finer trend.
	Detail []message.Summary
	// Episodes holds those that have ended. The others are known from the summaries.
	Episodes []message.Episode
	// Alarms holds every event of the alarms, or only the last of each.
	Alarms []message.Alarm
	// Events gives the symptoms. Other events are passed over.
	Events []message.Event
}

// Findings is what a report says. Its times are in seconds from Input.From.
type Findings struct {
	// Clock is nil if the time of day is not known.
	Clock *Clock    `json:"clock"`
	Whole *Period   `json:"whole"`
	Hours []*Period `json:"hours"`
	Days  []*Period `json:"days"`
	Trend []Point   `json:"trend"`
	// Moments holds what a reader wants to see the ECG of, as far as there was any.
	Moments map[MomentName]Moment `json:"moments"`
	// AF holds the onset and the end of each episode of atrial fibrillation.
	AF       [][2]float64 `json:"af"`
	Alarms   []Alarm      `json:"alarms"`
	Symptoms []Symptom    `json:"symptoms"`
}

// Symptom is a time at which the patient felt something.
type Symptom struct {
	OffsetS float64 `json:"offset_s"`
	Text    string  `json:"text"`
}

// Find adds the input up.
func Find(in Input) (*Findings, error) {
	if length := in.To.Sub(in.From); length < 0 || length > longestSpan {
		return nil, errors.New("a report must end after its start, and within 400 days of it")
	}
	stretches, episodes := in.stretches(in.Summaries), in.episodes()
	f := &Findings{
		Clock: in.clock(), Whole: newPeriod(0, in.lengthS()), Hours: in.periods(nextHour), Days: in.periods(nextDay),
		AF: [][2]float64{}, Alarms: in.alarms(), Symptoms: in.symptoms(),
	}
	f.count(stretches, episodes)
	if len(in.Detail) > 0 {
		stretches = in.stretches(in.Detail)
	}
	f.Trend, f.Moments = trend(stretches, in.lengthS()), moments(f.Whole, stretches, episodes)
	return f, nil
}

func (in *Input) lengthS() float64 { return in.offsetS(in.To) }

func (in *Input) offsetS(at time.Time) float64 { return message.Seconds(at.Sub(in.From)) }

// Time returns the time of an offset in the findings.
func (in *Input) Time(offsetS float64) time.Time {
	return in.From.Add(time.Duration(offsetS * float64(time.Second)))
}

func (in *Input) symptoms() []Symptom {
	list := []Symptom{}
	for _, event := range in.Events {
		if atS := in.offsetS(event.Time.Time); event.Event == message.EventMarked && atS >= 0 && atS <= in.lengthS() {
			list = append(list, Symptom{atS, event.Text})
		}
	}
	slices.SortFunc(list, func(a, b Symptom) int { return cmp.Or(cmp.Compare(a.OffsetS, b.OffsetS), cmp.Compare(a.Text, b.Text)) })
	return slices.Compact(list)
}
