package textfile

import (
	"bytes"
	"math"
	"strconv"
	"time"
	"unicode"

	"ecgd/internal/base/lazy"
)

// A delimiter of spaces stands for any run of blanks. With none, a line is one cell.
const (
	spaces byte = ' '
	none   byte = '\n'
)

// split appends a line's cells, without their quotes and padding.
// encoding/csv would allocate for each row, and knows no runs of blanks.
func split(cells [][]byte, line []byte, delimiter byte) [][]byte {
	if delimiter == spaces {
		line = bytes.TrimSpace(line)
	}
	start, quoted := 0, false
	for i, b := range line {
		switch {
		case b == '"':
			quoted = !quoted
		case !quoted && (b == delimiter || delimiter == spaces && b == '\t'):
			if delimiter != spaces || i > start {
				cells = append(cells, trim(line[start:i]))
			}
			start = i + 1
		}
	}
	return append(cells, trim(line[start:]))
}

func trim(cell []byte) []byte {
	if n := len(cell); n == 0 || isDigit(cell[n-1]) && (isDigit(cell[0]) || cell[0] == '-') {
		return cell
	}
	const endOfFile, zeroWidthSpace = '\x1a', '\u200b'
	return bytes.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || r == '"' || r == '\'' || r == endOfFile || r == zeroWidthSpace
	})
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// kind says what a cell holds.
type kind int

const (
	blank   kind = iota
	missing      // a word for no value, such as NaN
	mark         // what a device prints while an electrode is off, such as !
	number
	clock // a time of day, with or without a date
	word
)

var missingWords = [...]string{"nan", "-nan", "na", "n/a", "#n/a", "null", "none"}

// parse returns a cell's value, which is in seconds for a clock, and NaN if it has none.
func parse(cell []byte) (float64, kind) {
	if len(cell) == 0 {
		return math.NaN(), blank
	}
	if bytes.IndexByte(cell, ':') > 0 {
		if seconds, ok := parseClock(cell); ok {
			return seconds, clock
		}
	} else if value, ok := parseNumber(cell); ok {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return math.NaN(), missing
		}
		return value, number
	}
	for _, text := range missingWords {
		if bytes.EqualFold(cell, []byte(text)) {
			return math.NaN(), missing
		}
	}
	if isMark(cell) {
		return math.NaN(), mark
	}
	return math.NaN(), word
}

var markText = lazy.Regexp(`(?i)^(?:[!?]+|[-–—_*x]{1,3}|\W*(?:(?:(?:error|warning)\W+)?(?:e[ck]g )?(?:leads?|electrodes?)[ _-]?` +
	`(?:are |is )?(?:off|disconnected|not connected|loose|fail(?:ure)?)(?: detected)?|check (?:the )?(?:leads?|electrodes?)|lo[+-]?|l?off|no signal|ovf)[ !.*]*)$`)

func isMark(text []byte) bool {
	const maxBytes = 48
	return len(text) > 0 && len(text) <= maxBytes && !isDigit(text[0]) && !isDigit(text[len(text)-1]) && markText().Match(trim(text))
}

// parseNumber takes a point or a comma as the decimal mark, and a typographic minus.
func parseNumber(cell []byte) (float64, bool) {
	var buffer [32]byte
	text := buffer[:0]
	if rest, ok := bytes.CutPrefix(cell, []byte("−")); ok {
		text, cell = append(text, '-'), rest
	}
	text = append(text, cell...)
	if i := bytes.IndexByte(text, ','); i >= 0 {
		text[i] = '.'
	}
	value, err := strconv.ParseFloat(string(text), 64)
	return value, err == nil
}

var isoLayouts = [...]string{"2006-01-02 15:04:05", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z0700", "2006-01-02 15:04:05 Z0700"}

// parseClock reads an ISO 8601 time, or else the [h:]m:s in a cell. Any other date is ambiguous, and is passed over.
func parseClock(cell []byte) (seconds float64, ok bool) {
	if date := len(time.DateOnly); len(cell) > date && cell[4] == '-' && (cell[date] == 'T' || cell[date] == ' ') {
		text := string(cell[:date]) + " " + string(cell[date+1:])
		for _, layout := range isoLayouts {
			if t, err := time.Parse(layout, text); err == nil {
				return float64(t.Unix()) + float64(t.Nanosecond())/1e9, true
			}
		}
	}
	from := bytes.IndexByte(cell, ':')
	to := from
	for from > 0 && isDigit(cell[from-1]) {
		from--
	}
	for to < len(cell) && (isDigit(cell[to]) || cell[to] == ':' || cell[to] == '.' || cell[to] == ',') {
		to++
	}
	isDated := bytes.ContainsAny(cell[:from], "0123456789")
	hms, fraction := cell[from:to], 0.0
	if last := len(hms) - len(":000"); bytes.Count(hms, []byte{':'}) == 3 && last > 0 && hms[last] == ':' {
		ms, _ := parseNumber(hms[last+1:]) // some serial monitors part them with a colon
		hms, fraction = hms[:last], ms/1000
	}
	if bytes.Count(hms, []byte{':'}) > 2 || !isDated && bytes.ContainsFunc(cell[:from], unicode.IsLetter) {
		return 0, false
	}
	for part := range bytes.SplitSeq(hms, []byte{':'}) {
		value, ok := parseNumber(part)
		if !ok {
			return 0, false
		}
		seconds = 60*seconds + value
	}
	const noon = 12 * 3600
	switch suffix := bytes.TrimSpace(cell[to:]); {
	case bytes.EqualFold(suffix, []byte("am")):
		seconds = math.Mod(seconds, noon)
	case bytes.EqualFold(suffix, []byte("pm")):
		seconds = math.Mod(seconds, noon) + noon
	}
	return seconds + fraction, true
}

func isComment(line []byte) bool {
	line = bytes.TrimLeft(line, " \"")
	return len(line) > 0 && (line[0] == '%' || bytes.HasPrefix(line, []byte("//")) ||
		line[0] == '#' && !isSheetError(line))
}

// isSheetError tells a spreadsheet's #N/A or #VALUE! from a comment: it stands for a sample, and must not vanish.
func isSheetError(line []byte) bool {
	for _, text := range [...]string{"#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NUM!", "#NULL!"} {
		if bytes.HasPrefix(line, []byte(text)) {
			return true
		}
	}
	return false
}

func isNumber(cell []byte) bool {
	_, k := parse(cell)
	return k == number
}

func isFilled(cell []byte) bool { return len(cell) > 0 }

// cellAt is blank past the row's end, as some programs drop trailing delimiters.
func cellAt(cells [][]byte, column int) []byte {
	if column < len(cells) {
		return cells[column]
	}
	return nil
}
