package textfile

import (
	"bytes"
	"fmt"
	"math"
	"slices"
)

// survey is what a pass through the file learns of a column. Its fault matters only if the column is read.
type survey struct {
	fault  error
	values []float64 // the first few different ones
	mark   byte      // the decimal mark
	// Numbers are counted as whole, as looking like "1.024", or as neither.
	whole, grouped, fractional int64
	groupedLine                int

	// numbers counts them all. The latest, and the largest step between two, tell whether a last one was cut short.
	numbers           int64
	last, largestStep float64
	lastBytes         int
}

// idleValues is the most that a flag or a setting takes.
const idleValues = 4

func (s *survey) add(cell []byte, value float64, k kind, lineNumber int) {
	if s.fault != nil || k < number {
		return
	}
	if k != number {
		s.fault = fmt.Errorf("line %d: %.30q is not a number", lineNumber, cell)
		return
	}
	if s.numbers > 0 {
		s.largestStep = max(s.largestStep, math.Abs(value-s.last))
	}
	s.numbers, s.last, s.lastBytes = s.numbers+1, value, len(cell)
	if len(s.values) <= idleValues && !slices.Contains(s.values, value) {
		s.values = append(s.values, value)
	}
	at := max(bytes.IndexByte(cell, '.'), bytes.IndexByte(cell, ','))
	switch {
	case at < 0:
		if value >= 100 || value <= -100 {
			s.whole++
		}
		return
	case s.mark != 0 && s.mark != cell[at]:
		s.fault = fmt.Errorf("line %d: %.30q has a %q where the lines above have a %q", lineNumber, cell, cell[at], s.mark)
	case len(cell)-at == len(".000") && (value >= 1 || value <= -1):
		s.grouped, s.groupedLine = s.grouped+1, lineNumber
	default:
		s.fractional++
	}
	s.mark = cell[at]
}

// lacksDigits is true of a number that is shorter than the one above, and further from it than any has been.
func (s *survey) lacksDigits(cell []byte, value float64) bool {
	return len(cell) < s.lastBytes && math.Abs(value-s.last) > s.largestStep
}

// isIdle is true of a column that takes only a few values, or is filled only now and then.
func (s *survey) isIdle(rows int64) bool { return len(s.values) <= idleValues || s.numbers < rows/20 }

// finish catches a column that goes from 987 to 1.024, which would otherwise read as a fall to 1.
func (s *survey) finish() error {
	if s.fault == nil && s.grouped > 0 && s.whole > 0 && s.fractional == 0 {
		return fmt.Errorf("line %d: its %q seems to separate thousands; save the numbers without it", s.groupedLine, s.mark)
	}
	return s.fault
}
