package daemon

import (
	"math"
	"slices"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
)

// newVitals publishes the present state once a second.
func newVitals(k *kit) (part, error) {
	second := period{length: time.Second}
	return part{observe: func(step *monitor.Step) {
		if second.elapsed(step.Now) {
			vitals := k.vitals(step)
			k.live(message.TopicVitals, vitals)
			k.latestVitals.Store(vitals)
		}
	}}, nil
}

func (k *kit) vitals(step *monitor.Step) *message.Vitals {
	vitals := &message.Vitals{
		Header: k.clock.header(step.Now), OffsetS: message.Seconds(step.Now),
		Quality: step.Quality.Level, Cause: step.Quality.Cause,
		Leads:         make([]message.Lead, len(k.layout.Leads)),
		ElectrodesOff: append([]string{}, step.Off.Names()...),
		Standby:       k.standbyNow(),
	}
	if step.RateKnown {
		vitals.RateBPM = new(math.Round(step.RateBPM*10) / 10)
	}
	for i, lead := range k.layout.Leads {
		vitals.Leads[i] = message.Lead{Name: lead.Name, Signal: slices.ContainsFunc(step.MV[i], isSignal)}
	}
	return vitals
}

func isSignal(mv float32) bool { return !math.IsNaN(float64(mv)) }
