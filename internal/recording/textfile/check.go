package textfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

const maxFooterLines = 20

// checker is the pass that sees every row.
type checker struct {
	*Table
	source *rows
	times  *timeline // or nil

	// The present row: a value and a kind for each of the Columns, and its time.
	values   []float64
	kinds    []kind
	at       float64
	timeKind kind

	leastWidth int
	marks      int64
	// stray is the first line that is no row. It is a footer unless a row follows.
	stray     error
	strayLine int
}

// checkRows counts the rows, and shows each cell to its column's survey or to the timeline.
func (t *Table) checkRows(times *timeline, width int) error {
	source, err := t.openRows()
	if err != nil {
		return err
	}
	defer source.file.Close()
	c := checker{
		Table: t, source: source, times: times, leastWidth: width,
		values: make([]float64, len(t.Columns)), kinds: make([]kind, len(t.Columns)),
	}
	for {
		if err := source.next(); errors.Is(err, io.EOF) {
			return c.finish()
		} else if err != nil {
			return err
		}
		switch misfit := c.parseRow(); {
		case misfit != nil || c.stray != nil && len(source.cells) == 0:
			if c.stray == nil {
				c.stray, c.strayLine = fmt.Errorf("line %d: %.30q is not a number", source.number, misfit), source.number
			}
			if source.number-c.strayLine >= maxFooterLines {
				return c.stray
			}
		case c.stray != nil:
			return c.stray
		case source.isLast && c.isCutShort():
			t.note("its last line, %d, is cut short, and is left out", source.number)
		case len(source.cells) > width && slices.ContainsFunc(source.cells[width:], isNumber):
			return fmt.Errorf("line %d has %d columns, where the others have %d", source.number, len(source.cells), width)
		default:
			c.addRow()
		}
	}
}

// parseRow returns the cell that shows the line to be no row at all, if one does.
func (c *checker) parseRow() (misfit []byte) {
	hasValue := false
	for i := range c.Columns {
		cell := cellAt(c.source.cells, c.Columns[i].Position)
		c.values[i], c.kinds[i] = parse(cell)
		hasValue = hasValue || c.kinds[i] == number || c.kinds[i] == missing
		if c.Columns[i].numeric && c.kinds[i] >= clock && misfit == nil {
			misfit = cell
		}
	}
	if c.at, c.timeKind = math.NaN(), blank; c.times != nil {
		cell := cellAt(c.source.cells, c.times.column)
		if c.at, c.timeKind = parse(cell); c.timeKind == word {
			return cell
		}
	}
	if hasValue || !math.IsNaN(c.at) {
		return nil
	}
	return misfit
}

// isCutShort is true of a row with fewer cells than any above, or one that breaks off within its last cell.
func (c *checker) isCutShort() bool {
	last := len(c.source.cells) - 1
	switch {
	case last < 0 || c.rows == 0:
		return false
	case last+1 < c.leastWidth:
		return true
	case !c.source.isOpen:
		return false
	case c.times != nil && c.times.column == last:
		return !(c.at >= c.times.last)
	}
	i := slices.IndexFunc(c.Columns, func(column Column) bool { return column.Position == last })
	return i >= 0 && c.Columns[i].numeric && (c.kinds[i] == word || c.Columns[i].survey.lacksDigits(c.source.cells[last], c.values[i]))
}

func (c *checker) addRow() {
	cells := c.source.cells
	isMarked := len(cells) == 0 || c.timeKind == mark
	for i := range c.Columns {
		column := &c.Columns[i]
		column.survey.add(cellAt(cells, column.Position), c.values[i], c.kinds[i], c.source.number)
		isMarked = isMarked || c.kinds[i] == mark && !slices.Contains(c.kinds, number)
	}
	if isMarked {
		c.marks++
	} else {
		c.leastWidth = min(c.leastWidth, len(cells))
	}
	if c.times != nil {
		c.times.add(cellAt(cells, c.times.column), c.at, isMarked, c.source.number)
	}
	c.rows++
}

func (c *checker) finish() error {
	if c.rows == 0 {
		return cmp.Or(c.stray, errors.New("it holds no samples"))
	}
	if c.stray != nil {
		c.note("the text from line %d on is not samples, and is left out", c.strayLine)
	}
	if c.source.asides > 0 {
		c.note("%d lines hold a named value in place of a row, and are left out", c.source.asides)
	}
	if c.marks > 0 {
		c.note("%d rows have a lead-off mark in place of a sample, and count as missing signal", c.marks)
	}
	c.Columns = slices.DeleteFunc(c.Columns, func(column Column) bool { return column.optional && column.survey.numbers == 0 })
	for i := range c.Columns {
		c.Columns[i].Idle = c.Columns[i].survey.isIdle(c.rows)
	}
	return nil
}
