package report

import (
	"io"
	"slices"
	"time"

	"ecgd/internal/study/holter"
	"ecgd/internal/wire/message"
)

const (
	// mostStrips bounds the look-ups for one page, and keeps it under some 10 MB.
	mostStrips = 100
	// stripLeads is how many leads the page shows of a finding.
	stripLeads = 2
)

// Sent is what a kit has sent about one patient.
//
// Set From and To, with From in the zone that the reader lives in, and fill the lists with the decoded messages
// of the topics summary, episodes, alarms and events. Those whose time lies in the span are enough, but for
// the raising of an alarm that was active at From. Beats are not needed, and Detail can stay empty.
type Sent struct {
	holter.Input
	// Name heads every page: the patient, as a rule. Like all text here, it is never taken for markup.
	Name string
	// Facts holds further terms and their values for the heading, such as {"Kit", "kit-017"}.
	Facts   [][2]string
	Version string
	// Strip returns a strip that holds a time, as message.ParseStrip gives it, or nil if there is none.
	// It is asked 100 times at most, and may be nil.
	Strip func(at time.Time) (*message.Strip, error)
}

// sentStrip is a strip whose first sample lies at StartS in the report.
type sentStrip struct {
	StartS float64             `json:"start_s"`
	EndS   float64             `json:"end_s"`
	RateHz int                 `json:"rate_hz"`
	Leads  []message.StripLead `json:"leads"`
	Beats  beatColumns         `json:"beats"`
}

// WriteSent writes the Holter report of published messages: Write's page, less what needs the whole signal.
// It writes nothing if it fails before the page is ready. Serve the page with web.ReportPolicy.
func WriteSent(w io.Writer, sent Sent) error {
	findings, err := holter.Find(sent.Input)
	if err != nil {
		return err
	}
	c := contents{
		Name: sent.Name, Version: sent.Version, LengthS: findings.Whole.ToS, Analyses: []*analysis{newAnalysis(findings)},
		Facts: slices.Concat(sent.Facts, [][2]string{{"Time zone", zoneOf(sent.From)}}),
	}
	if sent.Strip != nil {
		if c.Strips, err = sent.strips(findings); err != nil {
			return err
		}
	}
	return c.write(w, func(io.Writer) error { return nil })
}

func zoneOf(at time.Time) string {
	if at.Location() == time.Local {
		return at.Format("MST") + " at the start"
	}
	return at.Location().String()
}

func (s *Sent) strips(findings *holter.Findings) (strips []sentStrip, err error) {
	asked := 0
	for _, offsetS := range sights(findings) {
		if slices.ContainsFunc(strips, func(known sentStrip) bool { return known.StartS <= offsetS && offsetS < known.EndS }) {
			continue
		}
		if asked++; asked > mostStrips {
			break
		}
		strip, err := s.Strip(s.Time(offsetS))
		if err != nil {
			return nil, err
		}
		if strip != nil && strip.RateHz > 0 && len(strip.Leads) > 0 {
			strips = append(strips, s.place(strip))
		}
	}
	return strips, nil
}

func (s *Sent) place(strip *message.Strip) sentStrip {
	startS := strip.From.Sub(s.From).Seconds()
	placed := sentStrip{
		StartS: startS, EndS: startS + float64(len(strip.Leads[0].UV))/float64(strip.RateHz), RateHz: strip.RateHz,
		Leads: strip.Leads[:min(len(strip.Leads), stripLeads)], Beats: beatColumns{AtMS: []int64{}},
	}
	for _, beat := range strip.Beats {
		if slices.Contains(message.Classes, beat.Class) {
			placed.Beats.add(s.Time(startS+beat.OffsetS-strip.FromS).Sub(s.From), beat.Class, beat.Published)
		}
	}
	return placed
}
