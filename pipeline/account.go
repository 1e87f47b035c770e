package pipeline

import (
	"cmp"

	"ecgd/pipeline/internal/rhythm"
)

// Account finds the episodes of frames that no Pipeline made, such as those of labelled beats. Its zero value is ready.
type Account struct {
	rhythm rhythm.Account
	frame  Frame
}

// Complete takes each frame in turn. It returns one from a Pipeline as it is, and for any other a copy
// with Episodes and Ongoing, which is valid until the next call.
func (a *Account) Complete(frame *Frame) *Frame {
	if frame.accounted {
		return frame
	}
	for _, beat := range frame.Beats {
		given := rhythm.Beat{At: beat.At, RR: beat.RR, Class: cmp.Or(beat.Class, Unclassified)[0], Published: beat.Published}
		if beat.Class == Normal || beat.Class == Supraventricular {
			given.LikeUsual = 1
		}
		a.rhythm.Beat(&given)
	}
	episodes, ongoing := a.frame.Episodes, a.frame.Ongoing
	a.frame = *frame
	a.frame.Episodes, a.frame.Ongoing = episodes, ongoing
	a.advance(&a.frame)
	return &a.frame
}

// advance takes a frame whose beats the account has had, and gives it its episodes.
func (a *Account) advance(frame *Frame) {
	a.rhythm.Frame(signalOf(frame))
	frame.Episodes, frame.accounted = frame.Episodes[:0], true
	a.hand(frame)
}

func signalOf(frame *Frame) rhythm.Signal {
	w := &frame.Waveform
	return rhythm.Signal{
		Now: frame.Now, Settled: frame.Settled, LastBeat: frame.LastBeat,
		Good: frame.Quality.Level == Good, Unusable: frame.Quality.Level == Unusable,
		VerdictAt: w.At, Unclaimed: w.Unclaimed, Quiet: w.Quiet,
		Ventricular: w.Ventricular, Fibrillation: w.Fibrillation, Organised: w.Organised, BPM: w.RateBPM, PWaves: w.PWaves,
	}
}

// finish ends every episode in the last frame.
func (a *Account) finish(frame *Frame) {
	a.rhythm.Frame(signalOf(frame))
	a.rhythm.Finish()
	a.hand(frame)
}

func (a *Account) hand(frame *Frame) {
	frame.Episodes, frame.Ongoing = appendEpisodes(frame.Episodes, a.rhythm.Ended), appendEpisodes(frame.Ongoing[:0], a.rhythm.Ongoing)
	a.rhythm.Ended = a.rhythm.Ended[:0]
}

var episodeKinds = [...]EpisodeKind{
	rhythm.Couplet: Couplet, rhythm.VentricularRun: VentricularRun, rhythm.SupraventricularRun: SupraventricularRun,
	rhythm.Bigeminy: Bigeminy, rhythm.Trigeminy: Trigeminy, rhythm.Pause: Pause,
	rhythm.AtrialFibrillation: AtrialFibrillation, rhythm.VentricularFibrillation: VentricularFibrillation,
}

func appendEpisodes(dst []Episode, episodes []rhythm.Episode) []Episode {
	for _, e := range episodes {
		dst = append(dst, Episode{episodeKinds[e.Kind], e.Onset, e.End, e.Beats, e.RateBPM})
	}
	return dst
}
