package textfile

import "bytes"

// cutArrow parts the stamp that a serial monitor puts before each line from what the device printed.
func cutArrow(text []byte) (stamp, rest []byte, found bool) {
	for _, arrow := range [...]string{"->", "=>", "→"} {
		if stamp, rest, found = bytes.Cut(text, []byte(arrow)); found {
			return bytes.TrimSpace(stamp), bytes.TrimSpace(rest), true
		}
	}
	return nil, text, false
}

// findArrows returns the rewrite for lines such as "12:00:00.032 -> 341", or nil if these are none.
func findArrows(body []line) rewrite {
	stamped := 0
	var printed []line
	for _, l := range body {
		stamp, rest, found := cutArrow(l.text)
		if _, k := parse(stamp); found && (k == clock || k == number) {
			if stamped++; !isMark(rest) {
				printed = append(printed, line{number: l.number, text: rest})
			}
		}
	}
	if stamped <= len(body)/2 {
		return nil
	}
	delimiter, err := findDelimiter(printed)
	if err != nil || delimiter == none {
		delimiter = ';'
	}
	return func(source lineSource) lineSource { return &arrowless{source: source, delimiter: delimiter} }
}

// arrowless makes the stamp a first cell.
type arrowless struct {
	source    lineSource
	delimiter byte
	row       []byte
}

func (a *arrowless) next() (line, error) {
	l, err := a.source.next()
	if stamp, rest, found := cutArrow(l.text); found {
		if isMark(rest) {
			rest = []byte("!") // it may have spaces
		}
		a.row = append(append(append(a.row[:0], stamp...), a.delimiter), rest...)
		if l.text = a.row; len(rest) == 0 || isComment(rest) {
			l.text = rest
		}
	}
	return l, err
}
