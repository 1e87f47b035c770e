package alarms

import (
	"math"
	"slices"
	"time"

	"ecgd/pipeline"
)

// staleAfter is how long the last trusted interval still speaks for the present:
// one interval at 20 bpm, and the time that its beat may wait for its class.
const staleAfter = 5 * time.Second

type interval struct {
	end, length time.Duration
	// before is the length of all earlier intervals together.
	before time.Duration
	// ectopic is true beside a ventricular beat.
	ectopic bool
}

// intervals remembers the RR intervals whose two beats were both published, and in which no lead shows another.
type intervals struct {
	ring                       [64]interval
	total                      time.Duration
	count                      uint64
	lastPublished, lastEctopic bool
	now                        time.Duration
	// doubts holds, for the last two intervals that had one, the first wave that may have been a missed beat.
	doubts [2]time.Duration
	// quietAfter holds the last two beats after which a lead was plainly quiet.
	quietAfter [2]time.Duration
	// open is how long the interval after the newest has lasted, if there is no doubt of it.
	open time.Duration
	// displayBPM is the rate to show while the intervals are fresh, or 0.
	displayBPM float64
}

func (v *intervals) update(frame *pipeline.Frame) {
	v.now = frame.Now
	if unclaimed := frame.Waveform.Unclaimed; unclaimed > frame.LastBeat && v.doubts[0] <= frame.LastBeat {
		v.doubts = [2]time.Duration{unclaimed, v.doubts[0]}
	}
	quiet := frame.Waveform.Quiet > 0 && frame.Settled-frame.Waveform.Quiet <= frame.LastBeat
	if quiet && v.quietAfter[0] != frame.LastBeat {
		v.quietAfter = [2]time.Duration{frame.LastBeat, v.quietAfter[0]}
	}
	for _, beat := range frame.Beats {
		// However odd its beats are, an interval that was seen to be empty is no shorter than it seems.
		if (beat.Published && v.lastPublished || slices.Contains(v.quietAfter[:], beat.At-beat.RR)) && beat.RR > 0 && !v.doubted(beat) &&
			find(frame.Ongoing, pipeline.VentricularFibrillation) == nil {
			v.ring[v.count%uint64(len(v.ring))] = interval{beat.At, beat.RR, v.total, v.lastEctopic || beat.Class == pipeline.Ventricular}
			v.count, v.total = v.count+1, v.total+beat.RR
			v.displayBPM = v.displayRate()
		}
		v.lastPublished, v.lastEctopic = beat.Published, beat.Class == pipeline.Ventricular
	}
	v.open = 0
	if v.count > 0 && v.back(0).end == frame.LastBeat && v.doubts[0] <= frame.LastBeat && frame.Quality.Level != pipeline.Unusable {
		v.open = frame.Settled - frame.LastBeat
	}
}

// doubted reports whether some lead disagrees that the interval before a beat was empty.
func (v *intervals) doubted(beat pipeline.Beat) bool {
	const ownWave = 250 * time.Millisecond
	return slices.ContainsFunc(v.doubts[:], func(at time.Duration) bool { return at > beat.At-beat.RR && at < beat.At-ownWave })
}

// back returns the newest interval for 0, the one before for 1, and so on.
func (v *intervals) back(i int) *interval { return &v.ring[(v.count-1-uint64(i))%uint64(len(v.ring))] }

func (v *intervals) fresh() bool { return v.count > 0 && v.now-v.back(0).end <= staleAfter }

// rate returns the mean rate over the last n intervals, and when they began.
// It is unknown if they are old, or if they cover under half of the time that they span.
func (v *intervals) rate(n int) (bpm float64, from time.Duration, known bool) {
	if n < 1 || n > len(v.ring) || uint64(n) > v.count || !v.fresh() {
		return 0, 0, false
	}
	oldest := v.back(n - 1)
	sum := v.total - oldest.before
	from = oldest.end - oldest.length
	return float64(n) * float64(time.Minute) / float64(sum), from, v.back(0).end-from <= 2*sum
}

// withOpen corrects the rate over the last n intervals for the one that is still open, once that lowers the mean.
func (v *intervals) withOpen(bpm float64, n int) float64 {
	if oldest := v.back(n - 1).length; v.open > oldest {
		return float64(n) / (float64(n)/bpm + (v.open - oldest).Minutes())
	}
	return bpm
}

// displayRate averages 12 intervals, or 4 when they are slow or few, as bedside monitors do.
func (v *intervals) displayRate() float64 {
	const slowBPM = 50
	// The arrest before a rhythm says nothing of its rate.
	const standstill = 3 * time.Second
	usable, limit := 1, max(standstill, 2*v.back(0).length)
	for usable < 12 && uint64(usable) < v.count && v.back(usable-1).end-v.back(usable).end < limit && v.back(usable).length < limit {
		usable++
	}
	if v.back(0).length > max(standstill, 2*v.back(1).length) {
		return 0
	}
	bpm, _, known := v.rate(4)
	if usable < 4 {
		return 0
	}
	if !known {
		return 0
	}
	if longer, _, known := v.rate(usable); known && bpm >= slowBPM {
		return longer
	}
	return bpm
}

// variabilityPercent is equation 8 of Jovanović et al. (2015) over the last n intervals,
// less those that a ventricular beat explains.
func (v *intervals) variabilityPercent(n int) (percent float64, known bool) {
	bpm, _, known := v.rate(n)
	var squares, pairs float64
	for i := 1; known && i < n; i++ {
		if newer, older := v.back(i-1), v.back(i); newer.end-newer.length == older.end && !newer.ectopic && !older.ectopic {
			difference := float64(newer.length - older.length)
			squares, pairs = squares+difference*difference, pairs+1
		}
	}
	if pairs == 0 {
		return 0, known
	}
	return 100 * math.Sqrt(squares/pairs) / float64(time.Minute) * bpm, true
}
