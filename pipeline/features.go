package pipeline

import (
	"time"

	"ecgd/pipeline/internal/classes/morphology"
)

// Features describes a QRS complex on the lead that showed it best, after the prefilter.
// The 16 measures are those of Koç's thesis. A quotient whose divisor is 0 or unknown is 0.
type Features struct {
	// R is the time of the largest deflection, up or down. Q and S are the turning points on either side.
	Q, R, S time.Duration `json:"-"`

	// PositiveMV and NegativeMV are the signal at the positive peak, and at the negative one after it.
	PositiveMV float32 `json:"positive_mv"`
	NegativeMV float32 `json:"negative_mv"`
	// WidthS runs from the onset, the trough before the positive peak, until the signal is back at that level.
	WidthS float32 `json:"width_s"`
	// The areas, in mV·s, lie above, below and on both sides of the line from onset to offset.
	PositiveAreaMVS float32 `json:"positive_area_mv_s"`
	NegativeAreaMVS float32 `json:"negative_area_mv_s"`
	AreaMVS         float32 `json:"area_mv_s"`
	// HighSamples counts the samples, at RateHz, above 70 % of the way from the negative peak to the positive.
	HighSamples int `json:"high_samples"`
	// ToPositiveS and ToNegativeS are the times from the onset to each peak.
	ToPositiveS float32 `json:"to_positive_s"`
	ToNegativeS float32 `json:"to_negative_s"`
	// RiseMVPerS is PositiveMV over the time from the onset. FallMVPerS is NegativeMV over the time
	// between the peaks, and ReturnMVPerS is NegativeMV over the time to the offset.
	RiseMVPerS   float32 `json:"rise_mv_per_s"`
	FallMVPerS   float32 `json:"fall_mv_per_s"`
	ReturnMVPerS float32 `json:"return_mv_per_s"`
	// IntervalS is the time since the previous beat, or 0. IntervalRatio divides it by the time to the next.
	IntervalS     float32 `json:"interval_s"`
	IntervalRatio float32 `json:"interval_ratio"`
	// AmplitudeRatio and AreaRatio divide the positive by the negative.
	AmplitudeRatio float32 `json:"amplitude_ratio"`
	AreaRatio      float32 `json:"area_ratio"`
}

func newFeatures(c morphology.Complex) *Features {
	f := &c.Features
	return &Features{
		Q: duration(c.Q), R: duration(c.R), S: duration(c.S),
		PositiveMV: f[morphology.Pp], NegativeMV: f[morphology.Pn], WidthS: f[morphology.Width],
		PositiveAreaMVS: f[morphology.ArP], NegativeAreaMVS: f[morphology.ArN], AreaMVS: f[morphology.Area],
		HighSamples: int(f[morphology.No]), ToPositiveS: f[morphology.Ima], ToNegativeS: f[morphology.Imi],
		RiseMVPerS: f[morphology.S1], FallMVPerS: f[morphology.S2], ReturnMVPerS: f[morphology.S3],
		IntervalS: f[morphology.PpDif], IntervalRatio: f[morphology.PpRatio],
		AmplitudeRatio: f[morphology.AmpRatio], AreaRatio: f[morphology.AreaRatio],
	}
}
