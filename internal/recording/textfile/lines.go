package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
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

// lines yields the lines of a file in any of Unicode's encodings, with any line ending.
type lines struct {
	file    *os.File
	scanner *bufio.Scanner
	number  int
}

func openLines(path string) (*lines, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	buffered := bufio.NewReader(file)
	start, _ := buffered.Peek(4) // a fault comes again with the first line
	var text io.Reader = buffered
	if wide := wideEncoding(start); wide != nil {
		text = wide.NewDecoder().Reader(buffered)
	}
	l := &lines{file: file, scanner: bufio.NewScanner(text)}
	l.scanner.Buffer(make([]byte, maxLineBytes), maxLineBytes)
	l.scanner.Split(splitLines)
	return l, nil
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

func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	for i, b := range data {
		switch {
		case b == '\n':
			return i + 1, data[:i], nil
		case b != '\r':
		case i+1 < len(data) && data[i+1] == '\n':
			return i + 2, data[:i], nil
		case i+1 < len(data) || atEOF:
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// next returns a line that is valid until the next call, or io.EOF.
func (l *lines) next() ([]byte, error) {
	l.number++
	if l.scanner.Scan() {
		return bytes.TrimPrefix(l.scanner.Bytes(), []byte(byteOrderMark)), nil
	}
	switch err := l.scanner.Err(); {
	case err == nil:
		return nil, io.EOF
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("line %d is longer than the limit of %d KiB; put each sample on a line of its own", l.number, maxLineBytes>>10)
	default:
		return nil, err
	}
}

// Decode takes text that is not UTF-8 for Windows-1252. Of a heading only the µ matters, which most code pages share.
func Decode(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	decoded, _ := charmap.Windows1252.NewDecoder().String(text) // every byte has a character
	return decoded
}
