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

// EpisodeFields is what `analyze --json` and the episodes topic both say of an episode that has ended.
type EpisodeFields struct {
	Type string               `json:"type"`
	Kind pipeline.EpisodeKind `json:"kind"`
	// OffsetS is when it was known to be over.
	OffsetS float64 `json:"offset_s"`
	OnsetS  float64 `json:"onset_s"`
	EndS    float64 `json:"end_s"`
	// Beats and RateBPM are left out where beats cannot be counted.
	Beats   int     `json:"beats,omitempty"`
	RateBPM float64 `json:"rate_bpm,omitempty"`
}

// FromEpisode converts an episode that the frame at now has ended.
func FromEpisode(episode pipeline.Episode, now time.Duration) EpisodeFields {
	return EpisodeFields{
		Type: "episode", Kind: episode.Kind, OffsetS: Seconds(now), OnsetS: Seconds(episode.Onset), EndS: Seconds(episode.End),
		Beats: episode.Beats, RateBPM: math.Round(10*episode.RateBPM) / 10,
	}
}
