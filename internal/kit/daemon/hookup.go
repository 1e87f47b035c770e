package daemon

import (
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
	"ecgd/pipeline/quality"
)

// settleTime lets the hand leave the last electrode before the signal is judged.
const settleTime = 2 * time.Second

// hookup judges the signal each time that the electrodes change, until it has passed once. It only advises:
// the alarms do not wait for it, and from then on the pipeline's own quality takes over.
type hookup struct {
	layout  acquire.Layout
	publish func(*message.Hookup)

	off    acquire.Electrodes
	faulty bool
	from   time.Duration // when the next stretch may start
	judge  *quality.Judge
	done   bool
}

func newHookup(k *kit) (part, error) {
	h := &hookup{layout: acquire.Layout{RateHz: pipeline.RateHz, Leads: k.layout.Leads}, from: settleTime}
	var last *message.Hookup
	h.publish = func(m *message.Hookup) {
		if last == nil || last.Acceptable != m.Acceptable {
			var bad []string
			for _, lead := range m.Leads {
				if !lead.Acceptable {
					bad = append(bad, lead.Name+": "+string(lead.Cause))
				}
			}
			k.log.Info("hook-up judged", "acceptable", m.Acceptable, "bad_leads", bad)
		}
		last, m.Header = m, k.clock.header(time.Duration(m.ToS*float64(time.Second)))
		k.retain(message.TopicHookup, m)
	}
	return part{observe: func(step *monitor.Step) {
		if err := h.observe(step.Frame); err != nil {
			k.log.Error("cannot judge the hook-up", "cause", err)
			h.done = true // another try would fail alike
		}
	}}, nil
}

func (h *hookup) observe(frame *pipeline.Frame) (err error) {
	if faulty := frame.Fault != ""; frame.Off != h.off || faulty != h.faulty {
		h.off, h.faulty = frame.Off, faulty
		h.from, h.judge, h.done = frame.Now+settleTime, nil, false
	}
	if h.done || frame.Now <= h.from {
		return nil
	}
	if h.judge == nil {
		if h.judge, err = quality.New(h.layout); err != nil {
			return err
		}
	}
	h.judge.Add(frame.MV)
	if frame.Now-h.from < quality.Stretch {
		return nil
	}
	verdict, err := h.judge.Finish()
	if err != nil {
		return err
	}
	h.publish(&message.Hookup{FromS: message.Seconds(h.from), ToS: message.Seconds(frame.Now), Verdict: message.FromVerdict(verdict)})
	// While an electrode stays off or a fault lasts, another try could only say the same.
	h.from, h.judge, h.done = frame.Now, nil, verdict.Acceptable || h.off != 0 || h.faulty
	return nil
}
