package message

import (
	"math"
	"time"

	"ecgd/pipeline"
)

// Episode is a message on the episodes topic. Its Time is that of OffsetS.
type Episode struct {
	Header
	EpisodeFields
	Onset Time `json:"onset"`
}

// EpisodeFields is what `analyze --json` and the episodes topic both say of an episode.
type EpisodeFields struct {
	Type string               `json:"type"`
	Kind pipeline.EpisodeKind `json:"kind"`
	// OffsetS is when this was known.
	OffsetS float64 `json:"offset_s"`
	OnsetS  float64 `json:"onset_s"`
	EndS    float64 `json:"end_s"`
	// Beats and RateBPM are left out if they were not measured.
	Beats   int     `json:"beats,omitempty"`
	RateBPM float64 `json:"rate_bpm,omitempty"`
}

// FromEpisode converts an episode of the frame that ends at now.
func FromEpisode(episode pipeline.Episode, now time.Duration) EpisodeFields {
	return EpisodeFields{
		Type: "episode", Kind: episode.Kind, OffsetS: Seconds(now), OnsetS: Seconds(episode.Onset), EndS: Seconds(episode.End),
		Beats: episode.Beats, RateBPM: math.Round(10*episode.RateBPM) / 10,
	}
}
