package doctor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"ecgd/acquire"
	"ecgd/config"
	"ecgd/internal/kit/daemon"
	"ecgd/pipeline"
)

// listenTime holds four beats at 40 bpm, after the detector's start.
const listenTime = 8 * time.Second

// excerpt is some seconds of a patient's signal.
type excerpt struct {
	rateHz float64
	// These hold the measured leads, from I and II on: as they came, and without hum at pipeline.RateHz.
	raw, mv [][]float32
	beats   []time.Duration
}

// examineSignal opens the chip just as the service does, and judges what comes from the electrodes.
func examineSignal(ctx context.Context, settings config.Config, report func(Finding)) {
	const signal = check("signal")
	settings.Source.Speed = math.MaxInt32 // an emulated patient need not be waited for
	device, closeSource, err := daemon.OpenSource(settings.Source)
	if err != nil {
		report(signal.is(Fail, "%v", err))
		return
	}
	defer func() { _ = closeSource() }() // a bus that fails has been reported
	heard, err := listen(ctx, device)
	if err != nil {
		report(signal.is(Fail, "%v", err))
		return
	}
	if settings.Source.Emulate == "" {
		report(judgePriority(device.Stats()))
	}
	report(judgeMains(heard, settings.Pipeline.Mains))
	report(judgePlacement(heard))
}

func listen(ctx context.Context, source acquire.Source) (excerpt, error) {
	layout := source.Layout()
	analysis, err := pipeline.New(layout, pipeline.DefaultSettings())
	if err != nil {
		return excerpt{}, err
	}
	heard := excerpt{rateHz: layout.RateHz}
	for _, lead := range layout.Leads {
		if !lead.Derived {
			heard.raw, heard.mv = append(heard.raw, nil), append(heard.mv, nil)
		}
	}
	var block acquire.Block
	var frames []pipeline.Frame
	for float64(len(heard.raw[0])) < listenTime.Seconds()*layout.RateHz {
		if err := source.Read(ctx, &block); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return excerpt{}, fmt.Errorf("cannot read the chip: %w", err)
		}
		for i := range heard.raw {
			heard.raw[i] = append(heard.raw[i], block.MV[i]...)
		}
		frames = analysis.Process(frames, &block)
	}
	for _, frame := range analysis.Flush(frames) {
		for i := range heard.mv {
			heard.mv[i] = append(heard.mv[i], frame.MV[i]...)
		}
		for _, beat := range frame.Beats {
			if beat.Published {
				heard.beats = append(heard.beats, beat.At)
			}
		}
	}
	return heard, nil
}

func judgePriority(stats acquire.Stats) Finding {
	const priority = check("priority")
	switch {
	case stats.RealTime:
		return priority.is(Pass, "the chip was read at real-time priority, as by the service")
	case stats.Prioritised:
		return priority.is(Pass, "the chip was read at nice -20, as by the service on one CPU")
	}
	return priority.is(Warn, "the chip was read at ordinary priority, so the service may lose fewer samples; run this with sudo")
}
