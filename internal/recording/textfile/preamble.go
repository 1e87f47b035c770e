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
	// These hold one entry per column, which may be empty.
	headings, names, units []string
	// channels describes the signals in their order, and unit holds for any that has none.
	channels []channel
	unit     string
	// headedFrom is the first column that only the heading tells of.
	headedFrom int
	rateHz     float64
}

const (
	decimal     = `(\d+(?:[.,]\d+)?)`
	voltageUnit = `[mnuµμ] ?v(?:olts?)?|(?:milli|micro|mikro|nano)?volts?`
	timeUnit    = `[mnuµμ]?s|(?:[mu]|milli|micro)?secs?|(?:milli|micro|nano)?seconds?`
	anyUnit     = voltageUnit + `|v|counts?|adu|lsb|` + timeUnit
)

var (
	namedRate = lazy.Regexp(`(?i)(?:sampl[a-z]*[ _-]?(?:rate|freq[a-z]*)|\bfs\b|\bsrate\b|^\W*rate(?:\b|_))(?:_?hz)?` +
		`[^a-z0-9]*(?:(?:in )?(k?)(?:hz|hertz)[^a-z0-9]*)?` + decimal + `\s*(k?)`)
	namedPeriod = lazy.Regexp(`(?i)(?:sampl[a-z]*[ _-]?(?:interval|period)|^\W*interval)[^a-z0-9]*` + decimal + `\s*([muµμ]?s)`)
	barePeriod  = lazy.Regexp(`(?i)` + decimal + `\s*(` + timeUnit + `)\s*(?:/|per )\s*sample`)
	// A watch words its preamble in its owner's language, but the unit stays.
	bareRate   = lazy.Regexp(`(?i)` + decimal + `[\s\x{a0}\x{202f}]*(k?)(?:hz|hertz|hercios|sps\b|samples(?:/| per )s)`)
	filterLine = lazy.Regexp(`(?i)filt|pass|notch|mains|band|cut|\.\d+ ?(?:hz)? ?(?:-|–|to) ?\d+ ?hz`)
	namedUnit  = lazy.Regexp(`(?i)\bunits?\b\W*?(` + voltageUnit + `|\bv|counts?|adu|lsb|raw)\b|[,;:\t=]["\s]*(` + voltageUnit + `)[",;\s]*$`)
	inVolts    = lazy.Regexp(`(?i)^(?:` + voltageUnit + `|v)$`)
	namedLead  = lazy.Regexp(`(?i)^\W*lead\s*[,;:\t=]["\s]*([^",;\t]+)[",;\s]*$`)
)

// describe widens the layout to a heading that names more columns than the first rows have.
// labels, if any, are the names that stood in the rows themselves.
func describe(l *layout, labels []channel) (description, error) {
	var texts []string
	for _, row := range l.preamble {
		texts = append(texts, strings.TrimLeft(Decode(string(row.text)), "#%/"))
	}
	d := description{headedFrom: len(l.kinds)}
	var above []string
	if d.channels, above = findChannels(l.preamble, texts); labels == nil {
		labels, above = findHeading(above, *l)
	}
	l.widen(len(labels))
	for i := range l.kinds {
		var label channel
		if i < len(labels) {
			label = labels[i]
		}
		d.names, d.units = append(d.names, label.name), append(d.units, label.unit)
	}
	d.headings = slices.Clone(d.names)
	if slices.ContainsFunc(texts, d.readOpenSignals) {
		clear(d.units)
		return d, nil
	}
	for _, text := range above {
		if unit := namedUnit().FindStringSubmatch(text); unit != nil {
			d.unit = cmp.Or(unit[1], unit[2])
		}
		if lead := namedLead().FindStringSubmatch(text); lead != nil && l.valueWidth == 1 {
			d.names[0] = cmp.Or(d.names[0], strings.TrimSpace(lead[1]))
		}
	}
	if len(d.channels) == l.valueWidth && slices.ContainsFunc(d.channels, channel.isTime) {
		for i, c := range d.channels {
			d.names[i], d.units[i] = c.over(d.names[i], d.units[i])
		}
		d.channels = nil
	}
	var err error
	d.rateHz, err = statedRate(texts)
	return d, err
}

// isSignal is true of a column that the file calls one. Breathing may climb through all the first rows, as a time does.
func (d description) isSignal(column int) bool {
	return inVolts().MatchString(d.units[column]) ||
		d.channels != nil && d.names[column] != "" && genericName().MatchString(d.names[column])
}

// columns returns those that may be signals.
func (d description) columns(l layout, isAxis []bool) (columns []Column) {
	for i, k := range l.kinds {
		// A named column of no numbers stays, so that a lead that cannot be read is an error and not an absence.
		if !isAxis[i] && (k == number || d.names[i] != "") {
			columns = append(columns, Column{
				Name: d.names[i], Unit: d.units[i], Heading: d.headings[i], Position: i, numeric: k == number, optional: i >= d.headedFrom,
			})
		}
	}
	for i, channel := range matchChannels(d.channels, columns) {
		columns[i].Name, columns[i].Unit = channel.over(columns[i].Name, columns[i].Unit)
	}
	for i := range columns {
		columns[i].Unit = cmp.Or(columns[i].Unit, d.unit)
	}
	return columns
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
		} else if m := barePeriod().FindStringSubmatch(text); m != nil {
			named = append(named, 1/(value(m[1], "")*secondsPerUnit[strings.ToLower(m[2])]))
		} else if m := bareRate().FindStringSubmatch(text); m != nil && !filterLine().MatchString(text) && value(m[1], m[2]) >= MinRateHz {
			bare = append(bare, value(m[1], m[2]))
		}
	}
	if len(named) == 0 {
		named = bare
	}
	switch named = slices.CompactFunc(named, func(a, b float64) bool { return agree(a, b, rateTolerance/10) }); len(named) {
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
