package fhir

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"ecgd/internal/wire/message"
)

// This file holds what is done to a queued Observation at the moment it is sent.

// Message is a message on the fhir topic, as it is read back.
type Message struct {
	message.FHIR
	Resource Observation `json:"resource"`
}

// Parse reads a message on the fhir topic.
func Parse(payload []byte) (m Message, err error) {
	err = json.Unmarshal(payload, &m)
	return m, err
}

// WithClockWarning returns a message whose Observation says so itself if its clock was not synchronised,
// since a bridge passes on the resource alone. It is added this late because a queued time may yet be corrected.
func WithClockWarning(payload []byte) []byte {
	if !message.SaysUnsynced(payload) {
		return payload
	}
	m, err := Parse(payload)
	if err != nil {
		return payload
	}
	o := &m.Resource
	o.Meta.Tag = append(o.Meta.Tag, coding{System: "urn:ecgd:tag", Code: "clock-unsynchronised"})
	o.Note = append(o.Note, annotation{"The device's clock was not synchronised, so the time may be wrong"})
	warned, _ := json.Marshal(m) // it has been JSON
	return warned
}

// Cut returns an ECG as count consecutive Observations, or as one for each sample if those are fewer.
func (m Message) Cut(count int) []Message {
	o := m.Resource
	var leads [][]string
	samples := math.MaxInt
	for _, c := range o.Component {
		leads = append(leads, strings.Fields(c.Value.Data))
		samples = min(samples, len(leads[len(leads)-1]))
	}
	if len(leads) == 0 {
		return nil
	}
	if m.PartOf == nil {
		m.PartOf = &message.WholePeriod{ID: o.ID, From: o.EffectivePeriod.Start, To: o.EffectivePeriod.End}
		o.Identifier = append(o.Identifier, identifier{o.ID})
	}
	timeOf := func(index int) message.Time {
		return message.Time{Time: o.EffectivePeriod.Start.Add(time.Duration(float64(index) * o.Component[0].Value.PeriodMS * float64(time.Millisecond)))}
	}
	parts := make([]Message, min(count, samples))
	for i := range parts {
		from, to := i*samples/len(parts), (i+1)*samples/len(parts)
		part := o
		part.EffectivePeriod, part.Component = period{timeOf(from), timeOf(to)}, slices.Clone(o.Component)
		part.ID = m.PartOf.ID + "-" + msAfter(m.PartOf.From, timeOf(from)) + "-" + msAfter(m.PartOf.From, timeOf(to))
		part.Code.Text = fmt.Sprintf("Part of an ECG of %.0f s", m.PartOf.To.Sub(m.PartOf.From.Time).Seconds())
		for lead := range part.Component {
			part.Component[lead].Value.Data = strings.Join(leads[lead][from:to], " ")
		}
		parts[i] = Message{m.FHIR, part}
	}
	return parts
}

func msAfter(start, at message.Time) string {
	return strconv.FormatInt(at.Sub(start.Time).Milliseconds(), 10)
}
