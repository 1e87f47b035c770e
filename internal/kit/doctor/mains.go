package doctor

import (
	"math"
	"math/cmplx"
	"strconv"
)

const (
	// Below this, the heart's own share of the band could be taken for hum.
	faintHumUV = 10
	// This much swamps a small QRS complex until the notch has settled, and points to a bad contact.
	strongHumUV = 500
)

// judgeMains compares the hum that the leads carry with what pipeline.mains removes.
func judgeMains(heard excerpt, removed string) Finding {
	const mains = check("mains")
	var seenHz int
	var seenUV float64
	for _, mv := range heard.raw {
		for _, hz := range []int{50, 60} {
			if uv := 1000 * humMV(mv, float64(hz)/heard.rateHz, int(heard.rateHz)); uv > seenUV {
				seenHz, seenUV = hz, uv
			}
		}
	}
	switch {
	case seenUV < faintHumUV:
		return mains.is(Pass, "no hum at 50 or 60 Hz")
	case removed != "both" && removed != strconv.Itoa(seenHz):
		return mains.is(Warn, "%.0f µV of hum at %d Hz, but pipeline.mains is %s; set it to %[2]d", seenUV, seenHz, removed)
	case seenUV > strongHumUV:
		return mains.is(Warn, "%.0f µV of hum at %d Hz; renew the electrodes, RL first, and keep the cable away from power leads", seenUV, seenHz)
	}
	return mains.is(Pass, "%.0f µV of hum at %d Hz, which pipeline.mains removes", seenUV, seenHz)
}

// humMV returns a tone's amplitude, as the median over whole stretches, which leaves out those with a gap or a jolt.
// Stretches of a second let the grid be 0.5 Hz off.
func humMV(mv []float32, cyclesPerSample float64, stretch int) float64 {
	var amplitudes []float64
	for ; len(mv) >= stretch; mv = mv[stretch:] {
		var sum complex128
		for i, value := range mv[:stretch] {
			hann := 1 - math.Cos(2*math.Pi*float64(i)/float64(stretch))
			sum += cmplx.Rect(hann*float64(value-mv[0]), 2*math.Pi*cyclesPerSample*float64(i))
		}
		amplitudes = append(amplitudes, 2*cmplx.Abs(sum)/float64(stretch))
	}
	return median(amplitudes)
}
