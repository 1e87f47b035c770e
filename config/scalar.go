package config

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"ecgd/internal/base/lazy"
)

var durationType = reflect.TypeFor[time.Duration]()

// set reads text by the field's type, never by YAML's guess, so 007 stays a name and off a choice.
// Its error continues a sentence that starts with the value.
func (f field) set(text string) error {
	value, err := parseAs(f.value.Type(), text)
	if err != nil {
		return err
	}
	if f.choices != nil {
		at := slices.IndexFunc(f.choices, func(choice string) bool {
			return strings.EqualFold(choice, strings.TrimSpace(fmt.Sprint(value))) || choice == text
		})
		if at < 0 {
			return fmt.Errorf("is not a choice; use %s", oneOf(f.choices))
		}
		if value, err = parseAs(f.value.Type(), f.choices[at]); err != nil {
			return err
		}
	}
	if f.low != "" {
		low, lowErr := parseAs(f.value.Type(), f.low)
		high, highErr := parseAs(f.value.Type(), f.high)
		if lowErr != nil || highErr != nil {
			return fmt.Errorf("cannot be checked against the malformed range %s to %s", f.low, f.high)
		}
		if magnitude(value) < magnitude(low) || magnitude(value) > magnitude(high) {
			return fmt.Errorf("is out of range; use %s to %s", f.low, f.high)
		}
	}
	f.value.Set(value)
	return nil
}

func magnitude(number reflect.Value) float64 {
	return number.Convert(reflect.TypeFor[float64]()).Float()
}

func parseAs(kind reflect.Type, text string) (reflect.Value, error) {
	var parsed any
	var err error
	switch zero, word := reflect.Zero(kind), strings.ToLower(strings.TrimSpace(text)); {
	case kind == durationType:
		parsed, err = parseDuration(word)
	case kind.Kind() == reflect.String:
		parsed, err = text, checkText(text)
	case kind.Kind() == reflect.Bool:
		parsed, err = parseBool(word)
	case zero.CanFloat():
		parsed, err = parseNumber(word)
	case zero.CanInt() || zero.CanUint():
		parsed, err = parseWhole(word, zero)
	default:
		err = fmt.Errorf("cannot be read into a %v", kind)
	}
	if err != nil {
		return reflect.Value{}, err
	}
	return reflect.ValueOf(parsed).Convert(kind), nil
}

func checkText(text string) error {
	first, _ := utf8.DecodeRuneInString(text)
	switch {
	case strings.ContainsRune(text, utf8.RuneError):
		return errors.New("is not in UTF-8; save the file as UTF-8")
	case strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }):
		return errors.New("holds a line break, a control character or an invisible one")
	case strings.ContainsRune("“”„‘’«", first):
		return errors.New(`is in typographic quotes; use plain " or none`)
	}
	return nil
}

func parseBool(word string) (bool, error) {
	switch word {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, errors.New("is neither true nor false")
}

var (
	// Always decimal: YAML's older octal would read 040 as 32.
	decimal   = lazy.Regexp(`^[-+]?(\d+(_\d+)*\.?\d*|\.\d+)(e[-+]?\d+)?$`)
	withComma = lazy.Regexp(`\d,\d`)
	errComma  = errors.New("has a comma; write a decimal point, and no thousands separator")
)

func parseNumber(word string) (float64, error) {
	if withComma().MatchString(word) {
		return 0, errComma
	}
	if !decimal().MatchString(word) {
		return 0, errors.New("is not a number")
	}
	number, err := strconv.ParseFloat(strings.ReplaceAll(word, "_", ""), 64)
	if err != nil {
		return 0, errors.New("is too large")
	}
	return number, nil
}

func parseWhole(word string, zero reflect.Value) (int64, error) {
	const exactLimit = 1 << 53 // of a float64
	number, err := parseNumber(word)
	switch whole := int64(number); {
	case err != nil:
		return 0, err
	case number != math.Trunc(number):
		return 0, errors.New("is not a whole number")
	case math.Abs(number) >= exactLimit,
		zero.CanInt() && zero.OverflowInt(whole),
		zero.CanUint() && (whole < 0 || zero.OverflowUint(uint64(whole))):
		return 0, errors.New("is out of range")
	default:
		return whole, nil
	}
}

var spaceBesideUnit = lazy.Regexp(`(\d) +([a-z])|([a-z]) +(\d)`)

func parseDuration(word string) (time.Duration, error) {
	duration, err := time.ParseDuration(spaceBesideUnit().ReplaceAllString(word, "$1$2$3$4"))
	switch {
	case err == nil:
		return duration, nil
	case decimal().MatchString(word):
		return 0, errors.New("has no unit; add ms, s, m or h")
	case withComma().MatchString(word):
		return 0, errComma
	}
	return 0, errors.New("is not a duration, such as 500ms, 4s, 2m or 1h")
}
