package daemon

import (
	"time"

	"ecgd/internal/base/lazy"
	"ecgd/internal/kit/fhir"
	"ecgd/internal/monitor"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/monitor/summary"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// summaryPart publishes each minute's figures, and if asked its rate and each strip as FHIR.
type summaryPart struct {
	*kit
	minute  period
	tally   summary.Tally
	minutes uint64
	end     time.Duration
}

func newSummaries(k *kit) (part, error) {
	p := new(summaryPart)
	begin := func() error {
		*p = summaryPart{kit: k, minute: period{length: time.Minute}}
		return nil
	}
	if k.config.Dashboards.FHIR {
		k.onStrip(func(s *strip.Strip) {
			if s.Mark == 0 {
				p.sendFHIR(storage.Bulk, s.End(), p.author().ECG(s, k.clock.at(s.Start)))
			}
		})
	}
	return part{observe: p.observe, finish: p.flush, begin: begin}, begin()
}

// author names the admitted patient. The configuration's is taken to have left once anyone has been admitted.
func (k *kit) author() fhir.Kit {
	author := fhir.Kit{Device: k.config.Device, Stream: k.stream, Emulated: k.emulated()}
	switch {
	case k.stay.id == "" && k.stayKnown.Load():
		author.Patient = k.config.Dashboards.FHIRPatient
	case patientReference().MatchString(k.stay.patient):
		author.Patient = k.stay.patient
	default:
		author.PatientID = k.stay.patient
	}
	return author
}

var patientReference = lazy.Regexp(`^Patient/[A-Za-z0-9-][A-Za-z0-9.-]{0,63}$`)

func (p *summaryPart) observe(step *monitor.Step) {
	p.tally.Add(step)
	if p.end = step.Now; p.minute.elapsed(step.Now) {
		p.flush()
	}
}

func (p *summaryPart) flush() {
	if p.tally.Length() <= 0 {
		return
	}
	fields := p.tally.Cut()
	p.minutes++
	p.durable(message.TopicSummary, storage.Series, &message.Summary{Header: p.clock.header(p.end), SummaryFields: fields})
	if p.config.Dashboards.FHIR {
		p.sendFHIR(storage.Series, p.end, p.author().HeartRate(p.minutes, fields, p.clock.at(p.end)))
	}
}

func (p *summaryPart) sendFHIR(lane storage.Lane, offset time.Duration, observation fhir.Observation) {
	p.durable(message.TopicFHIR, lane, &message.FHIR{Header: p.clock.header(offset), Resource: observation})
}
