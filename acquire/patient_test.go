package acquire

import (
	"context"
	"errors"
	"io"
	"math"
	"testing"
)

// patient plays a different sine on each lead.
type patient struct {
	rateHz  float64
	leads   int
	seconds float64
	// during changes the blocks of the second second.
	during func(*Block)
	// end replaces io.EOF.
	end  error
	next int64
}

func sineMV(lead int, seconds float64) float64 {
	return float64(lead+1) / 4 * math.Sin(2*math.Pi*float64(7+2*lead)*seconds)
}

func (p *patient) Layout() Layout { return Layout{RateHz: p.rateHz, Leads: make([]Lead, p.leads)} }

func (p *patient) Read(ctx context.Context, block *Block) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	perSecond := int64(p.rateHz)
	samples := min(37, int64(p.seconds*p.rateHz)-p.next, perSecond-p.next%perSecond)
	if samples == 0 && p.end != nil {
		return p.end
	}
	if samples == 0 {
		return io.EOF
	}
	block.Resize(p.leads, int(samples))
	block.Start, block.Off, block.Fault = p.next, 0, ""
	for lead, mv := range block.MV {
		for i := range mv {
			mv[i] = float32(sineMV(lead, float64(p.next+int64(i))/p.rateHz))
		}
	}
	if p.during != nil && p.next/perSecond == 1 {
		p.during(block)
	}
	p.next += samples
	return nil
}

// capture is a stream of blocks, joined.
type capture struct {
	mv     [][]float32
	off    []Electrodes
	faults []string
}

// add checks that block follows the one before.
func (c *capture) add(t *testing.T, block *Block) {
	t.Helper()
	if block.Start != int64(len(c.off)) || block.Len() == 0 || block.Len() > 26 {
		t.Fatalf("block of %d samples starts at %d, after %d samples", block.Len(), block.Start, len(c.off))
	}
	if c.mv == nil {
		c.mv = make([][]float32, len(block.MV))
	}
	for lead, mv := range block.MV {
		c.mv[lead] = append(c.mv[lead], mv...)
	}
	for range block.Len() {
		c.off, c.faults = append(c.off, block.Off), append(c.faults, block.Fault)
	}
}

// readUntil adds blocks until there are so many samples, or the source has ended.
func (c *capture) readUntil(t *testing.T, source Source, samples int) *capture {
	t.Helper()
	var block Block
	for len(c.off) < samples {
		err := source.Read(t.Context(), &block)
		if errors.Is(err, io.EOF) && block.Len() == 0 {
			break
		}
		if err != nil {
			t.Fatal(err)
		}
		c.add(t, &block)
	}
	return c
}

func readAll(t *testing.T, source Source) *capture {
	t.Helper()
	return new(capture).readUntil(t, source, math.MaxInt)
}

// expectSine checks samples from up to to against the patient. A shift of one sample would be
// at least 0.02 mV off.
func (c *capture) expectSine(t *testing.T, lead, from, to int) {
	t.Helper()
	c.expectWithin(t, lead, from, to, 0.005)
}

func (c *capture) expectWithin(t *testing.T, lead, from, to int, toleranceMV float64) {
	t.Helper()
	for i := from; i < to; i++ {
		if want := sineMV(lead, float64(i)/500); !(math.Abs(float64(c.mv[lead][i])-want) < toleranceMV) {
			t.Fatalf("lead %d, sample %d is %v mV, want %.4f", lead, i, c.mv[lead][i], want)
		}
	}
}

func (c *capture) expectNaN(t *testing.T, lead, from, to int) {
	t.Helper()
	for i := from; i < to; i++ {
		if !math.IsNaN(float64(c.mv[lead][i])) {
			t.Fatalf("lead %d, sample %d is %v mV, want NaN", lead, i, c.mv[lead][i])
		}
	}
}

func settingsFor(chip, setup string) Settings {
	settings := DefaultSettings()
	settings.Chip, settings.Setup, settings.Speed = chip, setup, unlimitedSpeed
	return settings
}

func emulate(tb testing.TB, settings Settings, p Source) *Device {
	tb.Helper()
	device, err := Emulate(settings, p)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := device.Close(); err != nil {
			tb.Error(err)
		}
	})
	return device
}

func onBothChips(t *testing.T, test func(t *testing.T, settings Settings)) {
	t.Helper()
	for _, chip := range []string{"ads1293", "ads1298"} {
		t.Run(chip, func(t *testing.T) { test(t, settingsFor(chip, "5-electrode")) })
	}
}
