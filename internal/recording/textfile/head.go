package textfile

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// The layout is judged by so many lines. Their later half is taken to be samples, which bounds a preamble.
const headLines = 2000

// head is the start of a file.
type head struct {
	// lines leaves out blank ones, and lead-off marks, of which a capture may begin with any number.
	lines    []headLine
	rewrites []rewrite
	// labels holds each column's name, if the rows had them.
	labels []channel
}

type headLine struct {
	line
	// marksFrom is the index of the first lead-off mark directly above, or else the line's own.
	marksFrom int
}

func readHead(path string) (h head, err error) {
	if err := h.read(path); err != nil {
		return h, err
	}
	if arrows := findArrows(h.body()); arrows != nil {
		h.rewrites = append(h.rewrites, arrows)
		if err := h.read(path); err != nil {
			return h, err
		}
	}
	if columns := findLabels(h.body()); columns != nil {
		h.rewrites, h.labels = append(h.rewrites, columns.rewrite), columns.channels
		err = h.read(path)
	}
	return h, err
}

func (h *head) read(path string) error {
	source, file, err := openLines(path, h.rewrites)
	if err != nil {
		return err
	}
	defer file.Close()
	h.lines = nil
	// A board that starts up garbles a few lines, so only those further down show a file not to be text.
	const mostGarbledLines = 20
	garbled := 0 // the latest one
	for size, marksFrom := 0, 0; len(h.lines) < headLines && size < headLines*4096; {
		l, err := source.next()
		switch {
		case garbled > mostGarbledLines || garbled > 0 && err != nil && len(h.lines) <= mostGarbledLines:
			return ErrBinary
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case bytes.ContainsFunc(l.text, func(r rune) bool { return r < '\t' }):
			garbled = l.index
		case len(bytes.Trim(l.text, " \t,;|\"\x1a")) == 0:
		case isMark(l.text):
			if marksFrom == 0 && !bytes.HasPrefix(l.text, []byte("-")) { // which may underline a heading
				marksFrom = l.index
			}
		default:
			if l.text = bytes.Clone(l.text); marksFrom == 0 {
				marksFrom = l.index
			}
			h.lines, size, marksFrom = append(h.lines, headLine{l, marksFrom}), size+len(l.text), 0
		}
	}
	return nil
}

// body returns the lines that are surely samples.
func (h *head) body() []line {
	body := slices.DeleteFunc(linesOf(h.lines), func(l line) bool { return isComment(l.text) })
	return body[len(body)/2:]
}

func linesOf(rows []headLine) []line {
	lines := make([]line, len(rows))
	for i, row := range rows {
		lines[i] = row.line
	}
	return lines
}
