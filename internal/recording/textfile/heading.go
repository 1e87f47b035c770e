package textfile

import (
	"cmp"
	"slices"
	"strings"

	"ecgd/internal/base/lazy"
)

const (
	noUnit    = `no[ _]?units?|unitless|none|n/?a`
	otherUnit = `min(?:ute)?s?|ticks|m?g|m/\(?s(?:\^2|²|2)\)?|(?:deg|rad|°)/s(?:ec)?|bpm|%|mmhg|k?hz|k?pa|k?ohms?|°c|a\.u\.`
)

var (
	// unitCell matches what a row of units may hold, knownUnit what no column is named, and sureUnit what only such a row holds.
	unitCell      = lazy.Regexp(`(?i)^(?:[(\[].*[)\]]|` + anyUnit + `|` + noUnit + `|(?:hh:)?mm:ss.*|sample interval|[\d.]+ sec|-*)$`)
	knownUnit     = lazy.Regexp(`(?i)^(?:` + anyUnit + `|` + noUnit + `|` + otherUnit + `)\*?$`)
	sureUnit      = lazy.Regexp(`(?i)^[(\[]?(?:` + voltageUnit + `|` + noUnit + `)[)\]*]?$`)
	unitless      = lazy.Regexp(`(?i)^(?:` + noUnit + `)$`)
	unitInHeading = lazy.Regexp(`(?i)^(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:^|[\s_/,-]+(?:in )?)(` + anyUnit + `))$`)

	// These say how each column was saved, or how long it is.
	fillerCell = lazy.Regexp(`(?i)^(?:(?:un)?cal(?:ibrated)?|raw|float\d*|double|u?int\d*|\d+ samples?|)$`)
	setting    = lazy.Regexp(`(?i)^\W*(?:units?|lead)\s*[,;\t]\s*(?:\W|lead |` + voltageUnit + `|v\W*$)|[:=]\s|=|^\s*sep\b`)
)

// findHeading reads upwards from the samples: any rows of units or of filler, and then the row of names.
// It returns the lines that are none of these.
func findHeading(texts []string, l layout) (columns []channel, others []string) {
	var rows [][]string
	var at []int
	for i, text := range slices.Backward(texts) {
		if cells := headingCells(text, l); cells != nil {
			rows, at = append(rows, cells), append(at, i)
		}
	}
	var names, units []string
	others = slices.Clone(texts)
	for i := 0; i < len(rows) && names == nil; i++ {
		cells, isUnderHeading := rows[i], i+1 < len(rows) && at[i+1] == at[i]-1
		switch others[at[i]] = ""; {
		case all(cells, unitCell().MatchString), isUnderHeading && mostlyUnits(cells):
			units = cells
		case isUnderHeading && all(cells, fillerCell().MatchString):
		default:
			names = cells
		}
	}
	columns = make([]channel, max(len(names), min(len(units), len(l.kinds))))
	for i := range columns {
		columns[i] = parseHeading(textAt(names, i), textAt(units, i))
	}
	return columns, others
}

func all(cells []string, matches func(string) bool) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !matches(cell) })
}

func textAt(cells []string, i int) string {
	if i < len(cells) {
		return cells[i]
	}
	return ""
}

// mostlyUnits allows for units that are not known here.
func mostlyUnits(cells []string) bool {
	balance := 0
	for _, cell := range cells {
		switch {
		case timeName().MatchString(cell) && !knownUnit().MatchString(cell):
			return false
		case sureUnit().MatchString(cell):
			balance += len(cells)
		case knownUnit().MatchString(strings.Trim(cell, "()[]")):
			balance++
		case cell != "":
			balance--
		}
	}
	return balance > 0
}

// parseHeading parts a heading such as "II (mV)". A unit that is given apart stands first.
func parseHeading(heading, unit string) channel {
	c := channel{heading, strings.Trim(unit, "()[]-*")}
	if parts := unitInHeading().FindStringSubmatch(heading); parts != nil && !isChestLead(parts) {
		c = channel{parts[1], cmp.Or(c.unit, parts[2], parts[3])}
	}
	if unitless().MatchString(c.unit) {
		c.unit = ""
	}
	return c
}

// isChestLead tells the monitor's lead "V" from the unit.
func isChestLead(parts []string) bool {
	return strings.EqualFold(parts[3], "v") && (parts[1] == "" || strings.EqualFold(parts[1], "lead"))
}

// headingCells returns nil if the line cannot be a heading.
func headingCells(text string, l layout) []string {
	if text == "" || setting().MatchString(text) || namedRate().MatchString(text) || barePeriod().MatchString(text) ||
		bareRate().MatchString(text) && l.valueWidth <= 2 {
		return nil
	}
	// Above a single column, a comma parts a setting from its value.
	delimiter := l.delimiter
	if delimiter == none {
		delimiter = ','
	}
	var cells []string
	for _, cell := range split(nil, []byte(text), delimiter) {
		if last := len(cells) - 1; delimiter == spaces && last >= 0 && len(cell) > 0 && (cell[0] == '(' || cell[0] == '[') && !unitCell().MatchString(cells[last]) {
			cells[last] += " " + string(cell)
		} else {
			cells = append(cells, string(cell))
		}
	}
	if slices.ContainsFunc(cells, func(cell string) bool { return isNumber([]byte(cell)) }) ||
		len(cells) < l.valueWidth || len(cells) > len(l.kinds) && l.valueWidth == 1 && cells[1] != "" {
		return nil
	}
	// Spaces may be part of a name, so there more cells are no sign of more columns.
	width := maxColumns
	if delimiter == spaces {
		width = len(l.kinds)
	}
	for len(cells) > len(l.kinds) && (len(cells) > width || cells[len(cells)-1] == "") {
		cells = cells[:len(cells)-1]
	}
	return cells
}
