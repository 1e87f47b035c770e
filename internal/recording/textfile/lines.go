package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	maxLineBytes  = 64 << 10
	byteOrderMark = "\uFEFF"
)

// ErrBinary is the fault of a file that is not text.
var ErrBinary = errors.New("it is not text")

// line is one line of text, as the steps before have left it.
type line struct {
	// number counts the file's lines, for messages. index counts those that are yielded, of which a long line makes many.
	number, index int
	text          []byte
	// isLast is true if only blanks follow, and isOpen if not even a line break does.
	isLast, isOpen bool
}

// lineSource yields a line that is valid until the next call, or io.EOF.
type lineSource interface {
	next() (line, error)
}

// A rewrite turns lines of some other form into rows of cells.
type rewrite func(lineSource) lineSource

// lines yields the lines of a file in any of Unicode's encodings, with any line ending.
// It yields each cell of a row that is too wide for a table as a line.
type lines struct {
	scanner *bufio.Scanner
	latest  line
	// wideRow is the line of that row. While it is being read, cellEnd is its delimiter.
	wideRow int
	cellEnd byte
	// isAxis is true if that row only numbers or times the one below. Its cells are yielded empty.
	isAxis bool
}

func openLines(path string, rewrites []rewrite) (lineSource, *os.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	buffered := bufio.NewReader(file)
	start, _ := buffered.Peek(4) // a fault comes again with the first line
	var text io.Reader = buffered
	if wide := wideEncoding(start); wide != nil {
		text = wide.NewDecoder().Reader(buffered)
	}
	l := &lines{scanner: bufio.NewScanner(text)}
	l.scanner.Buffer(make([]byte, maxLineBytes), maxLineBytes)
	l.scanner.Split(l.split)
	var source lineSource = l
	for _, wrap := range rewrites {
		source = wrap(source)
	}
	return source, file, nil
}

// wideEncoding knows UTF-16 by its byte-order mark or, without one, by the zero half of each ASCII character.
func wideEncoding(start []byte) encoding.Encoding {
	switch s := string(start); {
	case len(s) < 4:
		return nil
	case s == "\xff\xfe\x00\x00" || s == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case s[:2] == "\xff\xfe" || s[0] != 0 && s[1] == 0 && s[2] != 0 && s[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case s[:2] == "\xfe\xff" || s[0] == 0 && s[1] != 0 && s[2] == 0 && s[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// findEnd returns the length of a line, and that with its ending, which is 0 until the data hold it.
// A cellEnd other than 0 also ends it, outside quotes.
func findEnd(data []byte, atEOF bool, cellEnd byte) (length, advance int) {
	quoted := false
	for i, b := range data {
		switch {
		case b == '\n', b == cellEnd && b != 0 && !quoted:
			return i, i + 1
		case b == '"':
			quoted = !quoted
		case b != '\r':
		case i+1 < len(data) && data[i+1] == '\n':
			return i, i + 2
		case i+1 < len(data) || atEOF:
			return i, i + 1
		}
	}
	if atEOF {
		return len(data), len(data)
	}
	return len(data), 0
}

func (l *lines) split(data []byte, atEOF bool) (advance int, text []byte, err error) {
	const maxEndBlanks = 16
	isFull, number := len(data) == maxLineBytes, l.latest.number
	length, advance := findEnd(data, atEOF, l.cellEnd)
	if l.cellEnd == 0 {
		number++
		if delimiter := wideRowDelimiter(data[:length]); delimiter != 0 {
			if l.wideRow != 0 && l.wideRow != number && !l.isAxis {
				return 0, nil, fmt.Errorf("lines %d and %d are both over the limit of %d columns; save each lead as a column", l.wideRow, number, maxColumns)
			}
			l.wideRow, l.isAxis = number, climbsAlong(split(nil, data[:length], delimiter)[1:maxColumns])
			length, advance = findEnd(data, atEOF, delimiter)
			l.cellEnd = delimiter
		}
	}
	rest := data[advance:]
	isLast := len(rest) <= maxEndBlanks && len(bytes.TrimLeft(rest, " \t\r\n\x1a")) == 0
	switch {
	case advance == 0 && isFull:
		return 0, nil, fmt.Errorf("line %d is longer than the limit of %d KiB", number, maxLineBytes>>10)
	case advance == 0, isLast && !atEOF && !isFull:
		l.latest.number = max(l.latest.number, l.wideRow)
		return 0, nil, nil
	}
	text = bytes.TrimPrefix(data[:length], []byte(byteOrderMark))
	if l.cellEnd != 0 {
		text = bytes.Trim(text, " []{}")
		if length == advance || data[length] != l.cellEnd {
			l.cellEnd = 0
		} else if len(text) == 0 && l.cellEnd != spaces {
			text = []byte("NaN") // an empty line would lose its time
		}
		if text == nil || l.isAxis {
			text = data[:0] // nil would be no line
		}
	}
	l.latest = line{number: number, index: l.latest.index + 1, text: text, isLast: isLast && atEOF, isOpen: length == advance}
	return advance, text, nil
}

// wideRowDelimiter returns what parts the samples of a line that has too many for a table, or else 0.
func wideRowDelimiter(text []byte) byte {
	if len(text) <= 2*maxColumns || isComment(text) {
		return 0
	}
	// Beside any other delimiter, a comma is a decimal mark.
	delimiters := []byte{';', '|', '\t', spaces, ','}
	if bytes.Contains(text, []byte(", ")) {
		delimiters = []byte{';', '|', '\t', ','}
	}
	for _, delimiter := range delimiters {
		if bytes.Count(text, []byte{delimiter}) >= maxColumns && len(split(nil, text, delimiter)) > maxColumns &&
			shareOfValues([]line{{text: text}}, delimiter) > 0.9 {
			return delimiter
		}
	}
	return 0
}

func climbsAlong(cells [][]byte) bool {
	last := math.Inf(-1)
	return !slices.ContainsFunc(cells, func(cell []byte) bool {
		before := last
		last, _ = parse(cell)
		return !(last > before)
	})
}

func (l *lines) next() (line, error) {
	if l.scanner.Scan() {
		return l.latest, nil
	}
	return line{}, cmp.Or(l.scanner.Err(), io.EOF)
}

// Decode takes text that is not UTF-8 for Windows-1252. Of a heading only the µ matters, which most code pages share.
func Decode(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	decoded, _ := charmap.Windows1252.NewDecoder().String(text) // every byte has a character
	return decoded
}
