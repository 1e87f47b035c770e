package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxFaults keeps the report readable when the file is not a configuration at all.
const maxFaults = 50

// place is a line in one of the files, which are counted from 0 in the order of reading. line is 0 when none is to blame.
type place struct{ file, line int }

func (p place) compare(other place) int {
	return cmp.Or(cmp.Compare(p.file, other.file), cmp.Compare(p.line, other.line))
}

// fault is one thing wrong with a file.
type fault struct {
	place
	text string
}

// faultAt is for the code that sees only one file.
func faultAt(line int, text string) fault { return fault{place{line: line}, text} }

type faults []fault

// lines words the faults in the order of the files, whose names it is given.
func (f faults) lines(files ...string) (lines []string) {
	slices.SortStableFunc(f, func(a, b fault) int { return a.compare(b.place) })
	for i, fault := range f {
		switch path := files[fault.file]; {
		case i == maxFaults:
			return append(lines, path+": and more, which are not listed")
		case fault.line == 0:
			lines = append(lines, fmt.Sprintf("%s: %s", path, fault.text))
		default:
			lines = append(lines, fmt.Sprintf("%s:%d: %s", path, fault.line, fault.text))
		}
	}
	return lines
}

func (f faults) asError(files ...string) error {
	if len(f) == 0 {
		return nil
	}
	return errors.New(strings.Join(f.lines(files...), "\n"))
}

// oneOf writes a list as "a, b or c".
func oneOf(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}
