package textfile

import (
	"bytes"
	"slices"
	"strings"
)

// field is a value in a line such as "1000, ECG:341, Lead II = 0.5 mV". Its label and unit may be empty.
type field struct{ label, value, unit []byte }

// Brackets and quotes are passed over, so that a line of JSON reads the same.
const labelPadding = " \"'>{}"

// splitFields appends the values of a line. It allocates nothing, as it sees every row.
func splitFields(fields []field, text []byte) []field {
	hasDecimalCommas := bytes.IndexByte(text, ';') >= 0
	labelFrom := -1
	var label []byte // one that waits for its value
	var to int
	for from := 0; from < len(text); from = to + 1 {
		for to = from; to < len(text); to++ {
			isDecimal := hasDecimalCommas && text[to] == ',' && to > from && to+1 < len(text) && isDigit(text[to+1])
			if b := text[to]; (b == ' ' || b == ',' || b == ';' || b == '\t' || b == '|') && !isDecimal {
				break
			}
		}
		token := bytes.Trim(text[from:to], labelPadding)
		isText := len(token) > 0 && !isDigit(token[0]) && strings.IndexByte("+-.[", token[0]) < 0
		switch colon := bytes.IndexAny(text[from:to], ":="); {
		case len(token) == 0:
		case label != nil:
			fields, label = append(fields, newField(label, token)), nil
		case colon >= 0 && (isText || labelFrom >= 0):
			if labelFrom < 0 {
				labelFrom = from
			}
			label, labelFrom = bytes.Trim(text[labelFrom:from+colon], labelPadding), -1
			if value := bytes.Trim(text[from+colon+1:to], labelPadding); len(value) > 0 {
				fields, label = append(fields, newField(label, value)), nil
			}
		case labelFrom >= 0:
		case !isText:
			fields = append(fields, field{value: token})
		case len(fields) > 0 && text[from-1] == ' ' && isFieldUnit(token):
			fields[len(fields)-1].unit = token
		default:
			labelFrom = from
		}
		if to < len(text) && text[to] != ' ' {
			labelFrom = -1
		}
	}
	return fields
}

var fieldUnits = [...]string{"mV", "uV", "µV", "μV", "V", "ms", "us", "s", "bpm"}

func isFieldUnit(token []byte) bool {
	return slices.ContainsFunc(fieldUnits[:], func(unit string) bool { return bytes.EqualFold(token, []byte(unit)) })
}

// newField parts a unit from the digits that it follows.
func newField(label, value []byte) field {
	end := len(value)
	for end > 0 && !isDigit(value[end-1]) {
		end--
	}
	if end > 0 && isFieldUnit(value[end:]) {
		return field{label, value[:end], value[end:]}
	}
	return field{label: label, value: value}
}

// labelledColumns gives each label a column, after those of the values that have none.
type labelledColumns struct {
	unlabelled int
	labels     []string
	channels   []channel
}

// findLabels returns nil unless most lines name most of their numbers.
func findLabels(body []line) *labelledColumns {
	c, named := new(labelledColumns), 0
	var widths []int
	for _, l := range body {
		labelled, bare, bareNumbers := 0, 0, 0
		for _, f := range splitFields(nil, l.text) {
			switch _, k := parse(f.value); {
			case len(f.label) == 0:
				if bare++; k == number {
					bareNumbers++
				}
			case k != word && len(c.labels) < maxColumns/2:
				if labelled++; !slices.Contains(c.labels, string(f.label)) {
					c.labels = append(c.labels, string(f.label))
					c.channels = append(c.channels, parseHeading(Decode(string(f.label)), Decode(string(f.unit))))
				}
			}
		}
		if labelled > 0 && labelled >= bareNumbers {
			named, widths = named+1, append(widths, bare)
		}
	}
	if named <= len(body)/2 {
		return nil
	}
	slices.Sort(widths)
	c.unlabelled = min(widths[len(widths)/2], maxColumns/2)
	c.channels = append(make([]channel, c.unlabelled), c.channels...)
	return c
}

func (c *labelledColumns) rewrite(source lineSource) lineSource {
	return &unlabelled{labelledColumns: c, source: source, cells: make([][]byte, len(c.channels))}
}

// columnOf returns -1 for a label that the first lines did not have.
func (c *labelledColumns) columnOf(label []byte) int {
	for i, known := range c.labels {
		if known == string(label) {
			return c.unlabelled + i
		}
	}
	return -1
}

// unlabelled gathers values into rows. A row ends where a label comes again, as a device may print each on a line of its own.
type unlabelled struct {
	*labelledColumns
	source lineSource
	// held is a line that was read, with its error, and belongs to the next row.
	held    line
	heldErr error
	isHeld  bool
	started bool

	fields []field
	cells  [][]byte
	text   []byte
}

func (u *unlabelled) next() (row line, err error) {
	for ; ; u.isHeld = false {
		if !u.isHeld {
			u.held, u.heldErr = u.source.next()
			u.fields, u.isHeld = splitFields(u.fields[:0], u.held.text), true
		}
		known, repeats, others := u.classify()
		switch {
		case known && !repeats:
			if u.take(); row.index == 0 {
				row = u.held
			}
			row.isLast, row.isOpen = u.held.isLast, u.held.isOpen
		case u.heldErr == nil && !known && (len(u.held.text) == 0 || others && u.started):
			// An empty line, or a value that is printed only now and then.
		case row.index != 0:
			u.text = u.text[:0]
			for i, cell := range u.cells {
				u.text, u.cells[i] = append(append(u.text, cell...), ';'), cell[:0]
			}
			row.text = u.text
			return row, nil
		default:
			u.isHeld = false
			return u.held, u.heldErr
		}
	}
}

// classify says whether the held line has labels that are known, that the row has already, and that are not known.
func (u *unlabelled) classify() (known, repeats, others bool) {
	for _, f := range u.fields {
		if column := u.columnOf(f.label); column >= 0 {
			known, repeats = true, repeats || len(u.cells[column]) > 0
		} else {
			others = others || len(f.label) > 0 && isNumber(f.value)
		}
	}
	return known, repeats, others
}

func (u *unlabelled) take() {
	bare := 0
	for _, f := range u.fields {
		column := u.columnOf(f.label)
		if len(f.label) == 0 && bare < u.unlabelled {
			column, bare = bare, bare+1
		}
		if column >= 0 && len(u.cells[column]) == 0 {
			u.cells[column] = append(u.cells[column], f.value...)
		}
	}
	u.started = true
}
