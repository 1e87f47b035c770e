package lead

import (
	"math"

	"github.com/tphakala/simd/f32"

	"ecgd/pipeline/internal/signal/filter"
)

// The peak detector of the paper's section 4.2. Departures from it:
//
//   - Its constants δ, 10 and 20 are in unstated ADC units. Here they are fractions of the lead's
//     level, the median height of its largest knolls, so that the result does not depend on gain.
//   - Equation 5 takes only QRS-sized knolls. Otherwise each P and T wave drags ave down, and
//     clean signal reads as noise.
//   - Equation 4 is the way from S2 back to S1; the sentence before it has the states swapped.
//   - The refractory timer of table 1 restarts only after a QRS-sized knoll, so that a P wave
//     cannot raise the threshold for its own QRS complex.
const (
	deltaOfLevel      = 0.015 // δ in equation 1
	riseStep          = 4     // between the samples of equation 1
	reboundOfLevel    = 0.5   // 10 in equation 4
	highAveOfLevel    = 0.25  // 20 in table 2
	qrsSizedOfLevel   = 0.5
	aveDecay          = 1 - 1.0/32 // equation 6
	aveDecaySamples   = 30
	settledAveOfLevel = 0.4 // where equations 5 and 6 balance at 60 bpm

	// MinLevel is the height of the knoll of a 0.1 mV QRS complex, below the paper's limit of 0.15 mV.
	MinLevel = 0.005
	// LearnSamples is how much signal gives the first level. It holds a beat even at 30 bpm.
	LearnSamples = 2 * Second
)

// State is a state of the peak detector.
type State uint8

// The paper's S0, S1 and S2.
const (
	Resting State = iota
	Rising
	Falling
)

// Knoll is one peak of the envelope: the paper's Peak[n].
type Knoll struct {
	At     int64
	Height float32
}

// machine keeps the paper's names for its variables.
type machine struct {
	next  int64 // the sample to take next
	state State

	min, max, oldMin, oldMax, ave float32
	maxAt                         int64
	timer, resting                int64

	level     float32
	summits   filter.Recent // the largest x[n] of each LearnSamples
	summitEnd int64
}

// Level returns the typical height of the lead's largest knolls.
func (l *Lead) Level() float32 { return l.machine.level }

// Scanned returns the sample before which every knoll has been reported.
func (l *Lead) Scanned() int64 {
	if l.machine.state == Rising {
		// A knoll that stays up for longer is no QRS complex, and must not hold up the alarms.
		return max(l.machine.maxAt, l.machine.next-Ms(120))
	}
	return l.machine.next
}

func (m *machine) run(l *Lead) {
	end := l.Envelope.End()
	if m.level == 0 {
		if end < LearnSamples {
			return
		}
		m.level = max(f32.Max(l.Envelope.Slice(0, end)), MinLevel)
		m.ave, m.oldMax, m.timer, m.summitEnd = settledAveOfLevel*m.level, m.level, Second, LearnSamples
	}
	if l.Probe != nil {
		l.Probe.restart(m.next)
		for m.next < end {
			m.scan(l, m.next+1)
			l.Probe.add(l, m.next-1)
		}
	}
	m.scan(l, end)
	if m.next >= m.summitEnd {
		m.trackLevel(l)
	}
}

// scan takes the samples before end. Each state has its own loop, since most samples change no state.
func (m *machine) scan(l *Lead, end int64) {
	for m.next < end {
		switch m.state {
		case Resting:
			m.rest(l, l.Envelope.Slice(m.next-2*riseStep, end))
		case Rising:
			m.climb(l, l.Envelope.Slice(m.next, end))
		case Falling:
			m.descend(l, l.Envelope.Slice(m.next, end))
		}
	}
}

// take moves past n samples.
func (m *machine) take(n int) { m.next, m.timer = m.next+int64(n), m.timer+int64(n) }

// threshold returns D of table 1 for a value of the timer, and for how many samples from then on it holds.
func (m *machine) threshold(timer int64) (d float32, samples int64) {
	switch {
	case timer >= Ms(280):
		return 0.875*m.ave + m.oldMin, math.MaxInt64
	case timer >= Ms(240):
		return m.ave + m.oldMin, Ms(280) - timer
	case timer >= Ms(200):
		return 1.25*m.ave + m.oldMin, Ms(240) - timer
	default:
		return max(0.75*m.oldMax, m.ave+m.oldMin), Ms(200) - timer
	}
}

// rest takes samples until the state or the threshold changes. xs starts 2*riseStep before the next.
func (m *machine) rest(l *Lead, xs []float32) {
	if m.resting == aveDecaySamples-1 {
		m.resting, m.ave = -1, max(m.ave*aveDecay, settledAveOfLevel*m.level/2)
	}
	threshold, holds := m.threshold(m.timer + 1)
	n := int(min(int64(len(xs)-2*riseStep), holds, aveDecaySamples-1-m.resting))
	earliest, earlier, delta, low := xs[:n], xs[riseStep:][:n], deltaOfLevel*m.level, m.min
	for i, x := range xs[2*riseStep:][:n] {
		low = filter.Lesser(low, x)
		if x-earlier[i] >= delta && earlier[i]-earliest[i] >= delta || x >= threshold { // equation 1
			m.take(i + 1)
			m.resting, m.min = m.resting+int64(i+1), low
			m.rise(l, x, low)
			return
		}
	}
	m.take(n)
	m.resting, m.min = m.resting+int64(n), low
}

// rise starts a knoll at the sample just taken.
func (m *machine) rise(l *Lead, x, pulse float32) {
	l.noise.pulse(m.next-1, pulse, min(m.ave, settledAveOfLevel*m.level))
	m.state, m.max, m.maxAt, m.oldMin = Rising, x, m.next-1, m.min
}

func (m *machine) climb(l *Lead, xs []float32) {
	base, high := m.oldMin, m.max
	for i, x := range xs {
		if x > high {
			high, m.maxAt = x, m.next+int64(i)
		}
		if x-base <= 0.75*(high-base) { // equation 2
			m.take(i + 1)
			m.max = high
			m.fall(l, x)
			return
		}
	}
	m.take(len(xs))
	m.max = high
}

func (m *machine) fall(l *Lead, x float32) {
	l.Knolls = append(l.Knolls, Knoll{m.maxAt, m.max})
	m.state, m.oldMax, m.min = Falling, m.max, x
	if m.oldMax >= qrsSizedOfLevel*m.level {
		m.ave = 0.875*m.ave + 0.125*min(m.oldMax, 3*m.level) // equation 5; a spike must not deafen it
	}
}

func (m *machine) descend(l *Lead, xs []float32) {
	base, low, quarter := m.oldMin, m.min, 0.25*(m.oldMax-m.oldMin)
	rebound := min(quarter, reboundOfLevel*m.level)
	for i, x := range xs {
		low = filter.Lesser(low, x)
		switch {
		case x-base <= quarter || x <= 2*base: // equation 3
			m.take(i + 1)
			m.state, m.oldMin, m.min = Resting, x, x
			if m.oldMax >= qrsSizedOfLevel*m.level {
				m.timer = 0
			}
			return
		case x-low >= rebound: // equation 4
			m.take(i + 1)
			if m.min = low; m.ave > highAveOfLevel*m.level { // table 2
				base = low
			}
			m.rise(l, x, base)
			return
		}
	}
	m.take(len(xs))
	m.min = low
}

func (m *machine) trackLevel(l *Lead) {
	if !l.Worst(m.next-LearnSamples, m.next).Blind() {
		m.summits.Add(f32.Max(l.Envelope.Slice(m.summitEnd-LearnSamples, m.next)))
		m.level = max(m.summits.Median(), MinLevel)
	}
	m.summitEnd = m.next + LearnSamples
}
