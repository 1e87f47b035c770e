package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"ecgd/internal/base/lazy"
)

const maxColumns = 512

// layout says how a file's rows are written, and where they start.
type layout struct {
	delimiter byte
	// kinds holds what each column mostly has: number, clock, word or blank.
	kinds []kind
	// valueWidth is how many cells it takes to reach the last column of values that most rows have.
	valueWidth     int
	preamble, rows []headLine
	// dropped counts the first rows that have turned out to be no samples.
	dropped int
}

func findLayout(h head) (layout, error) {
	body := h.body()
	if len(body) == 0 {
		return layout{}, errors.New("it holds no samples")
	}
	delimiter, err := findDelimiter(body)
	if err != nil {
		return layout{}, err
	}
	l := layout{delimiter: delimiter}
	counts, widths, err := l.tally(body)
	if err != nil {
		return layout{}, err
	}
	for i, count := range counts[:widths[len(widths)/2]] {
		count[number], count[missing], count[mark] = count[number]+count[missing]+count[mark], 0, 0
		if l.kinds = append(l.kinds, kind(slices.Index(count[:], slices.Max(count[:])))); l.holdsValues(i) {
			l.valueWidth = i + 1
		}
	}
	first := l.findFirstRow(h.lines)
	if first < 0 {
		return layout{}, errors.New("no column of numbers was found")
	}
	l.preamble = h.lines[:first]
	l.rows = slices.DeleteFunc(slices.Clone(h.lines[first:]), func(l headLine) bool { return isComment(l.text) })
	return l, l.addSparseColumns()
}

// tally counts the kinds of cell in each column, and gives the rows' widths in order.
func (l layout) tally(rows []line) (counts [][word + 1]int, widths []int, err error) {
	for _, row := range rows {
		cells := split(nil, row.text, l.delimiter)
		if len(cells) > maxColumns {
			return nil, nil, fmt.Errorf("line %d has %d columns, over the limit of %d; put each sample on a line of its own",
				row.number, len(cells), maxColumns)
		}
		widths = append(widths, len(cells))
		for i, cell := range cells {
			if i == len(counts) {
				counts = append(counts, [word + 1]int{})
			}
			_, k := parse(cell)
			counts[i][k]++
		}
	}
	slices.Sort(widths)
	return counts, widths, nil
}

// addSparseColumns finds the columns that most rows leave out. A single wider row is a fault, and makes none.
func (l *layout) addSparseColumns() error {
	counts, _, err := l.tally(linesOf(l.rows))
	for i, count := range counts {
		for _, k := range []kind{number, clock} {
			if count[k] > max(1, count[word]) && (i >= len(l.kinds) || l.kinds[i] == blank) {
				l.widen(i + 1)
				l.kinds[i] = k
			}
		}
	}
	return err
}

func (l *layout) widen(width int) {
	l.kinds = append(l.kinds, make([]kind, max(0, width-len(l.kinds)))...)
}

func (l layout) holdsValues(column int) bool {
	return l.kinds[column] == number || l.kinds[column] == clock
}

// findFirstRow finds the first whole row, and goes back over those before it that are short or damaged.
func (l layout) findFirstRow(lines []headLine) int {
	first := slices.IndexFunc(lines, func(row headLine) bool { return l.startsRow(row.text, l.valueWidth) })
	if first < 0 {
		return first
	}
	// One or two short lines may be a preamble's figures, or the end of a row that was under way when a capture began.
	const leastShortRows = 3
	short := first
	for short > 0 && l.startsRow(lines[short-1].text, 1) {
		short--
	}
	if first-short >= leastShortRows {
		first = short
	}
	for first > 0 && l.isDamagedRow(lines[first-1].line) {
		first--
	}
	return first
}

// startsRow goes by the first column of values, so that a fault further along is reported and not taken for a heading.
// It asks the second as well where the first proves little: a logger stamps its every line, and "2 channels" starts with a number.
func (l layout) startsRow(text []byte, leastCells int) bool {
	cells := split(nil, text, l.delimiter)
	if isComment(text) || len(cells) < leastCells {
		return false
	}
	fitsOne := false
	for i, want := range l.kinds {
		_, got := parse(cellAt(cells, i))
		switch {
		case !l.holdsValues(i) || got == blank || got == mark: // a dash may as well stand in a row of units
		case got != want && got != missing:
			return false
		case fitsOne || want != clock && l.delimiter != spaces:
			return true
		default:
			fitsOne = true
		}
	}
	return fitsOne || bytes.ContainsAny(text, "!?") && isMark(cells[0])
}

// A cell is spoilt if it is a spreadsheet's error, a number in a form that is not read, or words before a signed or small one.
var spoiltCell = lazy.Regexp(`^#[A-Z]|^\PL?\p{Nd}+(\PL\p{Nd}+)?\PL?$|\s(-\d|0(\.\d+)?$)`)

// isDamagedRow tells a first row that cannot be read from a heading, so that it is not passed over in silence.
func (l layout) isDamagedRow(row line) bool {
	cells := split(nil, row.text, l.delimiter)
	if isComment(row.text) || len(cells) != len(l.kinds) || bytes.ContainsAny(row.text, ":=") ||
		l.delimiter == none && bytes.ContainsAny(row.text, ",;\t") {
		return false
	}
	for i, cell := range cells {
		if l.kinds[i] == number && !isNumber(cell) && !spoiltCell().Match(cell) || l.kinds[i] == clock {
			return false
		}
	}
	return true
}

// isWrapped is true if the signal runs along each row and on into the next, as in a log of packets.
// Read as leads, its columns would be one heart played several times too fast.
func (l layout) isWrapped(columns []Column) bool {
	const leastColumns = 3 // two may be a signal and its running mean
	if len(columns) < leastColumns || len(l.rows) <= followingRows {
		return false
	}
	var along, around, down float64 // the sums of the steps in each direction
	var above []float64
	last := len(columns) - 1
	for _, row := range l.rows {
		cells, values := split(nil, row.text, l.delimiter), make([]float64, len(columns))
		for i, column := range columns {
			values[i], _ = parse(cellAt(cells, column.Position))
		}
		if above != nil && !slices.ContainsFunc(slices.Concat(above, values), math.IsNaN) {
			around += math.Abs(values[0] - above[last])
			for i, value := range values {
				if down += math.Abs(value-above[i]) / float64(len(values)); i > 0 {
					along += math.Abs(value-values[i-1]) / float64(last)
				}
			}
		}
		above = values
	}
	// Between leads, one of the two is at least 1.
	const mostShareOfDown = 0.8
	return max(along, around) < mostShareOfDown*down
}

func findDelimiter(rows []line) (byte, error) {
	// These never stand within a number.
	for _, delimiter := range []byte{';', '|', '\t'} {
		if count(rows, func(text []byte) bool { return bytes.IndexByte(text, delimiter) >= 0 }) > len(rows)/2 &&
			(delimiter != '\t' || shareOfValues(rows, '\t') >= max(shareOfValues(rows, ','), shareOfValues(rows, spaces))) {
			return delimiter, nil
		}
	}
	// A fraction may start with a zero, and a whole number does not: that tells "12,05" from two columns.
	hasFractions := count(rows, fractionAfterComma().Match) > 0 && count(rows, zeroPadded().Match) == 0
	whole, byComma := shareOfValues(rows, none), shareOfValues(rows, ',')
	switch {
	case count(rows, commaAfterFraction().Match) > 0 && byComma >= whole:
		return ',', nil
	case whole > 0.9 && (hasFractions || count(rows, func(text []byte) bool { return len(split(nil, text, ',')) == 1 }) > len(rows)/20):
		return none, nil
	case shareOfValues(rows, spaces) > byComma:
		return spaces, nil
	case hasFractions && count(rows, func(text []byte) bool { return bytes.ContainsAny(text, `."`) }) == 0:
		row := rows[slices.IndexFunc(rows, func(l line) bool { return fractionAfterComma().Match(l.text) })]
		return 0, fmt.Errorf("line %d, %.40q, seems to have commas both between and within its numbers; save it with semicolons between them",
			row.number, row.text)
	}
	return ',', nil
}

var (
	fractionAfterComma = lazy.Regexp(`\d,0\d+([eE][-+]?\d+)?\s*(,|$)|(^|,)\s*-0,\d`)
	// In "0.52,72" the point cannot separate thousands, so the comma is no decimal mark.
	commaAfterFraction = lazy.Regexp(`^\s*-?(0\.\d+|\d+\.(\d\d?|\d{4,})),`)
	zeroPadded         = lazy.Regexp(`^\s*0\d`)
)

func count(rows []line, matches func([]byte) bool) (n int) {
	for _, row := range rows {
		if matches(row.text) {
			n++
		}
	}
	return n
}

// shareOfValues returns how many of the cells that a delimiter makes can be read.
func shareOfValues(rows []line, delimiter byte) float64 {
	var values, filled float64
	var cells [][]byte
	for _, row := range rows {
		cells = split(cells[:0], row.text, delimiter)
		for _, cell := range cells {
			if _, k := parse(cell); k != blank {
				filled++
				// A clock passes over what follows it, so it must not swallow the row.
				if k != word && (k != clock || len(cells) > 1) {
					values++
				}
			}
		}
	}
	return values / max(filled, 1)
}
