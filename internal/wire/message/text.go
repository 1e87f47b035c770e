package message

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of people's text: a patient, a sender or a command's id; and a symptom.
const maxNameBytes, maxTextBytes = 128, 500

// checkName refuses a name that is empty, or that would look like another.
func checkName(field, name string) error {
	switch {
	case name == "":
		return fmt.Errorf("%s is missing", field)
	case strings.TrimSpace(name) != name:
		return fmt.Errorf("%s begins or ends with a space", field)
	}
	return checkText(field, name, maxNameBytes)
}

// checkText lets any one line pass. What it refuses could steer a terminal, or turn the text around it.
func checkText(field, text string, maxBytes int) error {
	switch {
	case len(text) > maxBytes:
		return fmt.Errorf("%s has over %d bytes", field, maxBytes)
	case !utf8.ValidString(text) || strings.ContainsRune(text, utf8.RuneError): // which is what JSON makes of a bad byte
		return fmt.Errorf("%s is not UTF-8", field)
	case strings.ContainsFunc(text, steers):
		return fmt.Errorf("%s holds a line break or another control character", field)
	}
	return nil
}

func steers(r rune) bool {
	const firstSeparator, lastOverride, firstIsolate, lastIsolate = 0x2028, 0x202e, 0x2066, 0x2069
	return unicode.IsControl(r) || firstSeparator <= r && r <= lastOverride || firstIsolate <= r && r <= lastIsolate
}
