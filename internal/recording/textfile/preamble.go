package textfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"ecgd/internal/base/lazy"
)

// description is what the lines above the samples say.
type description struct {
	// names and units hold one entry per column, which may be empty.
	names, units []string
	rateHz       float64
}

const (
	decimal     = `(\d+(?:[.,]\d+)?)`
	voltageUnit = `[mnuµμ] ?v|(?:milli|micro|mikro|nano)?volts?`
	anyUnit     = voltageUnit + `|v|counts?|adu|lsb|[mnuµμ]?s|[mu]?secs?|(?:milli|micro|nano)?seconds?`
)

var (
	namedRate = lazy.Regexp(`(?i)(?:sampl[a-z]*[ _-]?(?:rate|freq[a-z]*)|\bfs\b|\bsrate\b|^\W*rate(?:\b|_))(?:_?hz)?` +
		`[^a-z0-9]*(?:(?:in )?(k?)(?:hz|hertz)[^a-z0-9]*)?` + decimal + `\s*(k?)`)
	namedPeriod = lazy.Regexp(`(?i)(?:sampl[a-z]*[ _-]?(?:interval|period)|^\W*interval)[^a-z0-9]*` + decimal + `\s*([muµμ]?s)`)
	// A watch words its preamble in its owner's language, but the unit stays.
	bareRate   = lazy.Regexp(`(?i)` + decimal + `[\s\x{a0}\x{202f}]*(k?)(?:hz|hertz|hercios|sps\b|samples(?:/| per )s)`)
	filterLine = lazy.Regexp(`(?i)filt|pass|notch|mains|band|cut`)
	namedUnit  = lazy.Regexp(`(?i)\bunits?\b\W*?(` + voltageUnit + `|\bv|counts?|adu|lsb|raw)\b|[,;:\t=]["\s]*(` + voltageUnit + `)[",;\s]*$`)
	namedLead  = lazy.Regexp(`(?i)^\W*lead\s*[,;:\t=]["\s]*([^",;\t]+)[",;\s]*$`)

	unitCell      = lazy.Regexp(`(?i)^(?:[(\[].*[)\]]|` + anyUnit + `|(?:hh:)?mm:ss.*|sample interval|[\d.]+ sec|-*)$`)
	unitInHeading = lazy.Regexp(`(?i)^(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:^|[\s_/,-]+(?:in )?)(` + anyUnit + `))$`)
)

func describe(l layout) (description, error) {
	d := description{names: make([]string, len(l.kinds)), units: make([]string, len(l.kinds))}
	var texts []string
	for _, row := range l.preamble {
		text := strings.TrimLeft(Decode(string(row.text)), "#%/")
		if d.readOpenSignals(text) {
			return d, nil
		}
		texts = append(texts, text)
	}
	above := d.readHeadings(texts, l)
	for _, text := range above {
		unit, lead := namedUnit().FindStringSubmatch(text), namedLead().FindStringSubmatch(text)
		for i := range d.names {
			if unit != nil {
				d.units[i] = cmp.Or(d.units[i], unit[1], unit[2])
			}
			if lead != nil && l.valueWidth() == 1 {
				d.names[i] = cmp.Or(d.names[i], strings.TrimSpace(lead[1]))
			}
		}
	}
	var err error
	d.rateHz, err = statedRate(texts)
	return d, err
}

// readHeadings takes the row of names, and the row of units that may follow it. It returns the other lines.
func (d *description) readHeadings(texts []string, l layout) (others []string) {
	for _, text := range slices.Backward(texts) {
		cells := headingCells(text, l)
		isUnits := !slices.ContainsFunc(cells, func(cell string) bool { return !unitCell().MatchString(cell) })
		switch {
		case cells == nil || slices.ContainsFunc(d.names, func(name string) bool { return name != "" }):
			others = append(others, text)
		case isUnits:
			for i, cell := range cells {
				d.units[i] = strings.Trim(cell, "()[]-")
			}
		default:
			for i, cell := range cells {
				d.names[i] = cell
				if parts := unitInHeading().FindStringSubmatch(cell); parts != nil && !isChestLead(parts) {
					d.names[i], d.units[i] = parts[1], cmp.Or(d.units[i], parts[2], parts[3])
				}
			}
		}
	}
	return others
}

// isChestLead tells the monitor's lead "V" from the unit.
func isChestLead(parts []string) bool {
	return strings.EqualFold(parts[3], "v") && (parts[1] == "" || strings.EqualFold(parts[1], "lead"))
}

var setting = lazy.Regexp(`(?i)^\W*(?:units?|lead)\s*[,;\t]\s*(?:\W|lead |` + voltageUnit + `|v\W*$)|[:=]\s|=|^\s*sep\b`)

// headingCells returns one cell per column at most, or nil if the line cannot be a heading.
func headingCells(text string, l layout) []string {
	if setting().MatchString(text) || namedRate().MatchString(text) || bareRate().MatchString(text) && l.valueWidth() <= 2 {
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
		len(cells) < l.valueWidth() || len(cells) > len(l.kinds) && l.valueWidth() == 1 && cells[1] != "" {
		return nil
	}
	return cells[:min(len(cells), len(l.kinds))]
}

// statedRate prefers a line that names the sampling rate to one that only has a frequency.
func statedRate(texts []string) (float64, error) {
	var named, bare []float64
	value := func(digits, prefix string) float64 {
		number, _ := parseNumber([]byte(digits)) // the pattern has checked it
		if prefix != "" {
			return 1000 * number
		}
		return number
	}
	for _, text := range texts {
		if m := namedRate().FindStringSubmatch(text); m != nil {
			named = append(named, value(m[2], m[1]+m[3]))
		} else if m := namedPeriod().FindStringSubmatch(text); m != nil {
			named = append(named, 1/(value(m[1], "")*secondsPerUnit[strings.ToLower(m[2])]))
		} else if m := bareRate().FindStringSubmatch(text); m != nil && !filterLine().MatchString(text) && value(m[1], m[2]) >= MinRateHz {
			bare = append(bare, value(m[1], m[2]))
		}
	}
	if len(named) == 0 {
		named = bare
	}
	switch named = slices.Compact(named); len(named) {
	case 0:
		return 0, nil
	case 1:
		return named[0], nil
	}
	return 0, fmt.Errorf("its opening lines give rates of both %g and %g Hz", named[0], named[1])
}

// readOpenSignals reads the JSON that PLUX's OpenSignals writes: one object per device, whose sensors are its last columns.
func (d *description) readOpenSignals(text string) bool {
	type device struct {
		Position       int
		RateHz         float64 `json:"sampling rate"`
		Column, Sensor []string
	}
	var byAddress map[string]device
	if json.Unmarshal([]byte(text), &byAddress) != nil {
		return false
	}
	var names []string
	for _, device := range slices.SortedFunc(maps.Values(byAddress), func(a, b device) int { return a.Position - b.Position }) {
		firstSensor := len(device.Column) - len(device.Sensor)
		for i, name := range device.Column {
			if i < firstSensor {
				name = "index" // the sequence number and the digital pins are no signals
			} else if sensor := device.Sensor[i-firstSensor]; sensor != "RAW" {
				name = sensor + " " + name
			}
			names = append(names, name)
		}
		d.rateHz = device.RateHz
	}
	return copy(d.names, names) > 0
}
