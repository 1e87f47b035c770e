package watch

import (
	"cmp"
	"fmt"
	"slices"
)

// maxRuns bounds the memory of a sequence that is riddled with holes. Beyond it the oldest hole is forgotten.
const maxRuns = 1000

// run is the numbers from first to last.
type run struct{ first, last uint64 }

func (r run) size() uint64 { return r.last - r.first + 1 }

func (r run) String() string {
	if r.first == r.last {
		return fmt.Sprintf("seq %d", r.first)
	}
	return fmt.Sprintf("seq %d to %d", r.first, r.last)
}

// sequence remembers which numbers of one stream and topic have arrived, in whatever order.
// What was sent before the lowest is no hole: the watch may have started late.
type sequence struct {
	// seen is in order, with a hole between each two.
	seen []run
	// settled is the number below which holes were already given up as lost.
	settled uint64
}

// arrival says what a message changed.
type arrival struct {
	duplicate bool
	// skipped holds the numbers that it jumped over, if it is the highest so far.
	skipped *run
	// mended is true if it closed the last hole.
	mended bool
}

func (s *sequence) add(seq uint64) (a arrival) {
	i, _ := slices.BinarySearchFunc(s.seen, seq, func(r run, seq uint64) int { return cmp.Compare(r.last, seq) })
	if i < len(s.seen) && s.seen[i].first <= seq {
		return arrival{duplicate: true}
	}
	follows, precedes := i > 0 && s.seen[i-1].last == seq-1, i < len(s.seen) && s.seen[i].first == seq+1
	switch {
	case follows && precedes:
		s.join(i - 1)
		a.mended = len(s.seen) == 1
	case follows:
		s.seen[i-1].last = seq
	case precedes:
		s.seen[i].first = seq
	default:
		if i > 0 && i == len(s.seen) {
			a.skipped = &run{s.seen[i-1].last + 1, seq - 1}
		}
		if s.seen = slices.Insert(s.seen, i, run{seq, seq}); len(s.seen) > maxRuns {
			s.join(0)
		}
	}
	return a
}

// join closes the hole after run i.
func (s *sequence) join(i int) {
	s.seen[i].last = s.seen[i+1].last
	s.seen = slices.Delete(s.seen, i+1, i+2)
}

func (s *sequence) holes() (holes []run) {
	for i := 1; i < len(s.seen); i++ {
		holes = append(holes, run{s.seen[i-1].last + 1, s.seen[i].first - 1})
	}
	return holes
}

// settle returns the holes that it has not returned before.
func (s *sequence) settle() []run {
	lost := slices.DeleteFunc(s.holes(), func(hole run) bool { return hole.last < s.settled })
	if len(lost) > 0 {
		s.settled = lost[len(lost)-1].last + 1
	}
	return lost
}
