package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/pi"
)

const (
	// This holds two cycles of the ADS1298's test signal.
	testSignalTime = 2100 * time.Millisecond
	listenTime     = 500 * time.Millisecond

	// The ADS1298's own oscillator is within 2 % and its test signal within 2 % (SBAS459J).
	rateTolerancePercent = 2.5
	testSignalTolerance  = 0.05
	// A tenth of a small P wave. The chips' own noise is a few µV at most.
	maxNoiseMicrovolts = 10
	maxLostPercent     = 1
)

// Finding is the outcome of one check of [SelfTest].
type Finding struct {
	// Check names what was examined, such as "chip ID".
	Check string
	// Detail is what was measured, if the check passed.
	Detail string
	// Err says what is wrong and what to do about it, if the check failed.
	Err error
}

// SelfTest examines the chip that the settings describe, which takes about 5 s: the real one if patient
// is nil, and otherwise an emulated one. It leaves out the checks that an earlier failure makes pointless.
// A real chip is read as by [Open], at the same priority.
func SelfTest(ctx context.Context, settings Settings, patient Source) []Finding {
	if patient != nil {
		return selfTest(ctx, settings, patient)
	}
	findings := make(chan []Finding)
	goAhead(func() {
		pi.Prioritiser()()
		findings <- selfTest(ctx, settings, nil)
	})
	return <-findings
}

func selfTest(ctx context.Context, settings Settings, patient Source) []Finding {
	e := &examination{interrupted: ctx.Err}
	if !e.note("device", e.open(ctx, settings, patient)) {
		return e.findings
	}
	defer func() { _ = e.close() }() // a bus that fails has been reported
	if !e.note("chip ID", Finding{Detail: settings.Chip, Err: e.identify(settings)}) ||
		!e.note("registers", Finding{Detail: "read back as written", Err: e.driver.SetUp(chip.Electrodes)}) {
		return e.findings
	}
	readings, err := e.listen(chip.TestSignal, testSignalTime)
	if err != nil {
		e.note("sample rate", Finding{Err: err})
		return e.findings
	}
	e.note("sample rate", e.judgeRate(readings))
	e.note("test signal", e.judgeTestSignal(readings))
	e.note("noise", e.listenAndJudge(chip.Shorted, e.judgeNoise))
	e.note("electrodes", e.listenAndJudge(chip.Electrodes, e.judgeElectrodes))
	return e.findings
}

type examination struct {
	hat
	interrupted func() error
	findings    []Finding
}

func (e *examination) note(check string, finding Finding) (passed bool) {
	if finding.Check = check; finding.Err != nil {
		finding.Detail = ""
	}
	e.findings = append(e.findings, finding)
	return finding.Err == nil
}

func (e *examination) open(ctx context.Context, settings Settings, patient Source) Finding {
	w, err := settings.validWiring()
	if err != nil {
		return Finding{Err: err}
	}
	if patient == nil {
		e.hat, err = openHAT(settings, w)
		return Finding{Detail: settings.SPIPort + ", with DRDY on " + settings.Pins.DataReady, Err: err}
	}
	emulation, err := newEmulation(settings, w, patient)
	if err != nil {
		return Finding{Err: err}
	}
	emulation.feed.resume(ctx)
	e.hat, e.interrupted = emulation.hat, emulation.feed.interrupted
	return Finding{Detail: "emulated"}
}

func (e *examination) identify(settings Settings) error {
	err := cmp.Or(e.driver.Reset(), e.driver.Identify())
	if own := BoardSettings(settings.Board); err != nil && own.Board != noBoard && own.Chip != settings.Chip {
		return fmt.Errorf("%w; source.chip overrides the %s of source.board, so try without it", err, own.Chip)
	}
	return err
}

// listen returns the readings of a stretch of time, or the first fault in it.
func (e *examination) listen(signal chip.Signal, length time.Duration) ([]reading, error) {
	var readings []reading
	for s := newSampler(e.hat, signal, e.interrupted); s.latestAt < length; {
		batch, err := s.fill(s.newBatch())
		if errors.Is(err, io.EOF) {
			return nil, errors.New("the recording has ended; set source.emulate to one of at least 5 s")
		} else if err != nil {
			return nil, err
		}
		if s.latestFault != "" {
			return nil, errors.New(s.latestFault)
		}
		readings = append(readings, batch...)
	}
	return readings[e.driver.SettlingSamples():], nil
}

func (e *examination) listenAndJudge(signal chip.Signal, judge func([]reading) Finding) Finding {
	readings, err := e.listen(signal, listenTime)
	if err != nil {
		return Finding{Err: err}
	}
	return judge(readings)
}

func (e *examination) judgeRate(readings []reading) Finding {
	first, last := readings[0], readings[len(readings)-1]
	periods := last.index - first.index
	hz, nominalHz := float64(periods)/(last.at-first.at).Seconds(), rateHz(e.driver.Period())
	percent, lost := math.Round(10_000*hz/nominalHz)/100-100, periods+1-int64(len(readings))
	finding := Finding{Detail: fmt.Sprintf("%.2f Hz (%+.2f %%), with %d of %d samples lost", hz, percent, lost, periods+1)}
	switch {
	case math.Abs(percent) > rateTolerancePercent:
		finding.Err = fmt.Errorf("%s; expected %.2f Hz: check the chip's clock or crystal, and the DRDY wire", finding.Detail, nominalHz)
	case 100*lost > maxLostPercent*periods:
		finding.Err = fmt.Errorf("%s; stop other work on the Pi, check the SPI wiring, or raise source.spi_hz", finding.Detail)
	}
	return finding
}

// sorted returns a lead's values, NaN first.
func sorted(readings []reading, lead int) []float64 {
	mv := make([]float64, len(readings))
	for i := range readings {
		mv[i] = float64(readings[i].frame.MV[lead])
	}
	slices.Sort(mv)
	return mv
}

func (e *examination) judgeTestSignal(readings []reading) Finding {
	low, high := e.driver.TestSignalMV()
	var finding Finding
	worst := -1.0
	for i, lead := range e.wiring.leads {
		mv := sorted(readings, i)
		// A square wave is judged by its swing, which no offset changes.
		got, want := mv[len(mv)*3/4]-mv[len(mv)/4], high-low
		if low == high {
			got, want = mv[len(mv)/2], high
		}
		miss := math.Abs(got/want - 1)
		if math.IsNaN(miss) {
			return Finding{Err: fmt.Errorf("lead %s is over range; check the chip's analog supply and reference", lead.name)}
		}
		if miss > worst {
			worst, finding.Detail = miss, fmt.Sprintf("%.3f mV for %g mV, on the worst lead (%s)", got, want, lead.name)
		}
	}
	if worst > testSignalTolerance {
		finding.Err = fmt.Errorf("%s; check the chip's analog supply and reference", finding.Detail)
	}
	return finding
}

func (e *examination) judgeNoise(readings []reading) Finding {
	var finding Finding
	worst := -1.0
	for i, lead := range e.wiring.leads {
		var sum, squares float64
		mv := sorted(readings, i)
		for _, value := range mv {
			sum, squares = sum+value, squares+value*value
		}
		mean := sum / float64(len(mv))
		microvolts := 1000 * math.Sqrt(max(0, squares/float64(len(mv))-mean*mean))
		if math.IsNaN(microvolts) {
			return Finding{Err: fmt.Errorf("lead %s is over range with its inputs shorted; check the chip's analog supply and reference", lead.name)}
		}
		if microvolts > worst {
			worst, finding.Detail = microvolts, fmt.Sprintf("%.1f µV RMS with the inputs shorted, on the worst lead (%s)", microvolts, lead.name)
		}
	}
	if worst > maxNoiseMicrovolts {
		finding.Err = fmt.Errorf("%s; the limit is %d µV: try a quieter supply, and check the HAT's ground", finding.Detail, maxNoiseMicrovolts)
	}
	return finding
}

func (e *examination) judgeElectrodes(readings []reading) Finding {
	var off Electrodes
	var overRange string
	for _, r := range readings {
		off |= e.wiring.detached(r.frame.Off)
		for i, lead := range e.wiring.leads {
			if math.IsNaN(float64(r.frame.MV[i])) {
				overRange = cmp.Or(overRange, overRangeFault(lead))
			}
		}
	}
	switch {
	case off == LA|RL:
		return Finding{Err: errors.New("LA or RL is off, which this chip cannot tell apart with three electrodes; attach or renew both")}
	case off&RL != 0:
		return Finding{Err: errors.New("all read as off; attach the cable to a patient or a simulator, and check RL first")}
	case off == e.wiring.cable()&^(RA|LA|RL) && off != 0:
		return Finding{Err: fmt.Errorf("off: %s; attach or renew them, or for a cable with three electrodes set source.setup to 3-electrode", strings.Join(off.Names(), ", "))}
	case off != 0:
		return Finding{Err: fmt.Errorf("off: %s; attach or renew them, and check their wires", strings.Join(off.Names(), ", "))}
	case overRange != "":
		return Finding{Err: errors.New(overRange)}
	}
	return Finding{Detail: "all on"}
}
