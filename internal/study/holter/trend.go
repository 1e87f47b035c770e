package holter

import (
	"math"

	"ecgd/pipeline"
)

// TrendPoints is the most that a trend has: about one for each pixel of its chart.
const TrendPoints = 900

// Point is a piece of the trend. Where nothing was recorded there is none.
type Point struct {
	FromS float64 `json:"from_s"`
	ToS   float64 `json:"to_s"`
	Rates
	DegradedS float64 `json:"degraded_s"`
	UnusableS float64 `json:"unusable_s"`
	Beats     int     `json:"beats"`
	VBeats    int     `json:"v_beats"`
	SBeats    int     `json:"s_beats"`
}

func trend(stretches []stretch, lengthS float64) []Point {
	points, last := []Point{}, -1.0
	for _, s := range stretches {
		if bin := math.Floor(s.middleS() / lengthS * TrendPoints); bin != last {
			points, last = append(points, Point{FromS: max(s.fromS, 0)}), bin
		}
		p := &points[len(points)-1]
		p.ToS, p.DegradedS, p.UnusableS = min(s.toS, lengthS), p.DegradedS+s.DegradedS, p.UnusableS+s.UnusableS
		for _, beats := range s.Beats {
			p.Beats += beats
		}
		p.VBeats, p.SBeats = p.VBeats+s.Beats[pipeline.Ventricular], p.SBeats+s.Beats[pipeline.Supraventricular]
		p.addRates(s)
	}
	for i := range points {
		points[i].finishRates()
	}
	return points
}
