package synth

import "ecgd/acquire"

// vector is the heart's dipole on Frank's axes: to the left, to the feet, to the back.
type vector struct{ x, y, z float64 }

func (v vector) dot(w vector) float64 { return v.x*w.x + v.y*w.y + v.z*w.z }

func (v vector) times(k float64) vector { return vector{k * v.x, k * v.y, k * v.z} }

func (v vector) plus(w vector) vector { return vector{v.x + w.x, v.y + w.y, v.z + w.z} }

// inLeadII scales v so that lead II shows it as mv.
func (v vector) inLeadII(mv float64) vector { return v.times(mv / v.dot(axisOfII)) }

type lead struct {
	axis  vector
	needs acquire.Electrodes
}

// Every lead needs the driven electrode, and a chest lead needs all limbs for Wilson's terminal.
const limbs = acquire.RA | acquire.LA | acquire.LL | acquire.RL

var axisOfII = vector{0.235, 1.066, -0.132}

// The axes are those of Dower's transform.
var leadsByName = map[string]lead{
	"I":  {vector{0.632, -0.235, 0.059}, limbs &^ acquire.LL},
	"II": {axisOfII, limbs &^ acquire.LA},
	"V1": {vector{-0.515, 0.157, -0.917}, limbs | acquire.V1},
	"V2": {vector{0.044, 0.164, -1.387}, limbs | acquire.V2},
	"V3": {vector{0.882, 0.098, -1.277}, limbs | acquire.V3},
	"V4": {vector{1.213, 0.127, -0.601}, limbs | acquire.V4},
	"V5": {vector{1.125, 0.127, -0.086}, limbs | acquire.V5},
	"V6": {vector{0.831, 0.076, 0.230}, limbs | acquire.V6},
}

// Leads returns the usual choice of count leads, from 1 to 8: II alone; then I, II, V5 and further
// chest leads; all eight in their standard order.
func Leads(count int) []string {
	switch {
	case count <= 1:
		return []string{"II"}
	case count >= 8:
		return []string{"I", "II", "V1", "V2", "V3", "V4", "V5", "V6"}
	}
	return []string{"I", "II", "V5", "V1", "V2", "V3", "V4"}[:count]
}

// hides says whether the segment leaves the heart visible in none of the leads.
func (s *Segment) hides(leads []string) bool {
	for _, name := range leads {
		if s.Off&leadsByName[name].needs == 0 {
			return s.Railed || s.Constant
		}
	}
	return true
}
