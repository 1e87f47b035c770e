package console

import (
	"encoding/base64"
	"encoding/binary"
	"math"

	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// ringFrames is 20 s, which fills the sweep of a wide screen as soon as it connects.
const ringFrames = 200

// samples is written as base64 of little-endian float32, since JSON has no NaN.
type samples []float32

// MarshalText implements encoding.TextMarshaler.
func (s samples) MarshalText() ([]byte, error) {
	raw := make([]byte, 0, 4*len(s))
	for _, value := range s {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(value))
	}
	return base64.StdEncoding.AppendEncode(nil, raw), nil
}

// frame is what the page draws of a pipeline.Frame.
type frame struct {
	Start   int64                 `json:"start"`
	MV      []samples             `json:"mv"`
	Beats   []beat                `json:"beats,omitempty"`
	Quality message.QualityFields `json:"quality"`
	Insides insides               `json:"insides,omitzero"`
}

type beat struct {
	OffsetS   float64        `json:"offset_s"`
	Class     pipeline.Class `json:"class"`
	Published bool           `json:"published"`
}

func appendBeats(dst []beat, beats []pipeline.Beat) []beat {
	for _, b := range beats {
		dst = append(dst, beat{message.Seconds(b.At), b.Class, b.Published})
	}
	return dst
}

type insides struct {
	Lead      int     `json:"lead"`
	Start     int64   `json:"start"`
	Envelope  samples `json:"envelope"`
	Threshold samples `json:"threshold"`
	Pulse     samples `json:"pulse"`
	State     samples `json:"state"`
}

// IsZero leaves empty insides out of the JSON.
func (in insides) IsZero() bool { return len(in.Envelope) == 0 }

// frameRing holds the latest frames, in memory that is reused.
type frameRing struct {
	slots []pipeline.Frame
	// count is how many frames were ever added.
	count int64
}

func newFrameRing(leads int) frameRing {
	const frameSamples, frameBeats = pipeline.RateHz / 10, 1 // a slot grows if a frame has more
	ring := frameRing{slots: make([]pipeline.Frame, ringFrames)}
	for i := range ring.slots {
		slot := &ring.slots[i]
		slot.Beats = make([]pipeline.Beat, 0, frameBeats)
		for range leads {
			slot.MV = append(slot.MV, make([]float32, 0, frameSamples))
		}
	}
	return ring
}

func (r *frameRing) add(f *pipeline.Frame) {
	slot := &r.slots[r.count%ringFrames]
	r.count++
	slot.Start, slot.Quality, slot.Beats = f.Start, f.Quality, append(slot.Beats[:0], f.Beats...)
	for i, mv := range f.MV {
		slot.MV[i] = append(slot.MV[i][:0], mv...)
	}
	kept, in := &slot.Insides, &f.Insides
	kept.Lead, kept.Start = in.Lead, in.Start
	kept.Envelope, kept.Threshold = append(kept.Envelope[:0], in.Envelope...), append(kept.Threshold[:0], in.Threshold...)
	kept.Pulse, kept.State = append(kept.Pulse[:0], in.Pulse...), append(kept.State[:0], in.State...)
}

// since copies the frames from number first on, as far as the ring still holds them.
func (r *frameRing) since(first int64, withInsides bool) []frame {
	frames := []frame{}
	for n := max(first, r.count-ringFrames); n < r.count; n++ {
		slot := &r.slots[n%ringFrames]
		f := frame{Start: slot.Start, Beats: appendBeats(nil, slot.Beats), Quality: message.FromQuality(slot.Quality)}
		for _, mv := range slot.MV {
			f.MV = append(f.MV, copyOf(mv))
		}
		if in := &slot.Insides; withInsides {
			f.Insides = insides{in.Lead, in.Start, copyOf(in.Envelope), copyOf(in.Threshold), copyOf(in.Pulse), copyOf(in.State)}
		}
		frames = append(frames, f)
	}
	return frames
}

func copyOf[T float32 | uint8](values []T) samples {
	copied := make(samples, len(values))
	for i, value := range values {
		copied[i] = float32(value)
	}
	return copied
}
