package textfile

import (
	"math"
	"slices"
)

const (
	// A first row is judged against so many of those that follow.
	followingRows = 200
	// Fewer samples than this are no recording, so a smaller number is not their count.
	leastCount = 100
	// So many first rows may be no samples.
	maxDropped = 20
)

// falseStart says what the first row holds if that is no samples, or else returns "".
func (l layout) falseStart() string {
	const leastFollowing = 2
	if len(l.rows) <= leastFollowing || l.dropped == maxDropped {
		return ""
	}
	first := split(nil, l.rows[0].text, l.delimiter)
	allZero, leavesZero := true, false
	allWhole, allBeyond, lacksTime, filled := true, true, false, 0
	for i := range l.kinds {
		if !l.holdsValues(i) {
			continue
		}
		value, k := parse(cellAt(first, i))
		low, high, climbs := l.rangeOf(i)
		if k == blank {
			lacksTime = lacksTime || climbs
			continue
		}
		filled++
		// A time may be the one thing in the row that was set.
		allZero = allZero && (value == 0 || climbs || k == clock)
		leavesZero = leavesZero || value == 0 && max(low, -high) > 2*(high-low)
		allWhole = allWhole && k == number && value >= leastCount && value == math.Trunc(value)
		allBeyond = allBeyond && value > 10*max(high, -low)
	}
	switch {
	case allZero && leavesZero:
		return "zeros that the signal does not start from"
	case allWhole && filled > 0 && (lacksTime || allBeyond):
		return "the number of samples, or other figures that are none"
	}
	return ""
}

// rangeOf returns the extremes of a column below its first row and any zeros there, and whether it goes only upwards.
func (l layout) rangeOf(column int) (low, high float64, climbs bool) {
	var values []float64
	for _, row := range l.rows[1:min(len(l.rows), followingRows)] {
		if value, k := parse(cellAt(split(nil, row.text, l.delimiter), column)); k >= number && k != word && (value != 0 || values != nil) {
			values = append(values, value)
		}
	}
	if values == nil {
		return 0, 0, false
	}
	low, high = slices.Min(values), slices.Max(values)
	return low, high, high > low && slices.IsSorted(values) && len(values) > min(len(l.rows), followingRows)/2
}

// rowsAheadOfTime counts the first rows that are later than all that follow. A port's buffer holds such rows
// from before the board was reset, and a row of counts is one too.
func (l layout) rowsAheadOfTime(times *timeline) int {
	if times == nil || times.isClock || times.isDoubtful || len(l.rows) <= followingRows {
		return 0
	}
	timeOf := func(row headLine) float64 {
		at, _ := parse(cellAt(split(nil, row.text, l.delimiter), times.column))
		return at
	}
	later := timeOf(l.rows[followingRows])
	return max(0, slices.IndexFunc(l.rows[:maxDropped], func(row headLine) bool { return !(timeOf(row) > later) }))
}

// startsWithCount is true if each column starts with the number of rows below, which may be as large as a converter's counts.
func (l layout) startsWithCount(rows int64) bool {
	return rows >= leastCount && !slices.ContainsFunc(split(nil, l.rows[0].text, l.delimiter), func(cell []byte) bool {
		value, k := parse(cell)
		return k != blank && value != float64(rows)
	})
}
