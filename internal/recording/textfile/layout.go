package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"ecgd/internal/base/lazy"
)

const (
	// The layout is judged by so many lines. Their later half is taken to be samples, which bounds a preamble.
	headLines  = 2000
	maxColumns = 512
)

// line is one that is not blank.
type line struct {
	number int
	text   []byte
}

// layout says how a file's rows are written, and where they start.
type layout struct {
	delimiter byte
	// kinds holds what each column mostly has: number, clock, word or blank.
	kinds          []kind
	preamble, rows []line
}

func readHead(path string) ([]line, error) {
	source, err := openLines(path)
	if err != nil {
		return nil, err
	}
	defer source.file.Close()
	var head []line
	for size := 0; len(head) < headLines && size < headLines*4096; {
		text, err := source.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if bytes.ContainsFunc(text, func(r rune) bool { return r < '\t' }) {
			return nil, ErrBinary
		}
		if len(bytes.Trim(text, " \t,;|\"\x1a")) > 0 {
			head, size = append(head, line{source.number, bytes.Clone(text)}), size+len(text)
		}
	}
	return head, nil
}

func findLayout(head []line) (layout, error) {
	body := slices.DeleteFunc(slices.Clone(head), func(l line) bool { return isComment(l.text) })
	if len(body) == 0 {
		return layout{}, errors.New("it holds no samples")
	}
	body = body[len(body)/2:]
	delimiter, err := findDelimiter(body)
	if err != nil {
		return layout{}, err
	}
	l := layout{delimiter: delimiter}
	var counts [][word + 1]int
	var widths []int
	for _, row := range body {
		cells := split(nil, row.text, delimiter)
		if len(cells) > maxColumns {
			return layout{}, fmt.Errorf("line %d has %d columns, over the limit of %d; put each sample on a line of its own",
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
	for _, count := range counts[:widths[len(widths)/2]] {
		count[number], count[missing] = count[number]+count[missing], 0
		l.kinds = append(l.kinds, kind(slices.Index(count[:], slices.Max(count[:]))))
	}
	first := slices.IndexFunc(head, l.startsSamples)
	if first < 0 {
		return layout{}, errors.New("no column of numbers was found")
	}
	for first > 0 && l.isDamagedRow(head[first-1]) {
		first--
	}
	l.preamble = head[:first]
	l.rows = slices.DeleteFunc(slices.Clone(head[first:]), func(l line) bool { return isComment(l.text) })
	return l, nil
}

// startsSamples goes by the first column of values, so that a fault further along is reported and not taken for a heading.
func (l layout) startsSamples(row line) bool {
	cells := split(nil, row.text, l.delimiter)
	if isComment(row.text) || len(cells) < l.valueWidth() {
		return false
	}
	for i, want := range l.kinds {
		if want != number && want != clock {
			continue
		}
		if _, got := parse(cells[i]); got != blank {
			return got == want || got == missing
		}
	}
	return false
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

// valueWidth returns how many cells it takes to reach the last column of values.
func (l layout) valueWidth() int {
	for i, k := range slices.Backward(l.kinds) {
		if k == number || k == clock {
			return i + 1
		}
	}
	return 0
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
				if k != word && (k != clock || delimiter != none) {
					values++
				}
			}
		}
	}
	return values / max(filled, 1)
}
