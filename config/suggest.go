package config

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// unknownKey says what the writer most likely meant by a key that the section at path does not have.
func unknownKey(root reflect.Value, path, key string, valid []string) string {
	if key == "<<" {
		return "merge keys (<<) are not supported; write the keys out"
	}
	// What follows the key may be a password, so it is not repeated.
	if cut := strings.IndexAny(key, ":= "); cut >= 0 && slices.Contains(valid, key[:cut]) {
		return fmt.Sprintf("%s: needs a colon and a space before its value", join(path, key[:cut]))
	} else if cut := strings.IndexAny(key, ":="); cut >= 0 {
		key = key[:cut]
	}
	key = fmt.Sprintf("%.60s", key)
	unknown := fmt.Sprintf("unknown key %q", join(path, key))

	var homes []string
	walk(root, "", func(other string, f field) {
		if parent, found := strings.CutSuffix(other, "."+f.key); f.key == key || other == join(path, key) {
			if !found {
				parent = "the top level"
			}
			homes = append(homes, parent)
		}
	})
	const maxHomes = 3
	if len(homes) > maxHomes {
		return fmt.Sprintf("%s; it belongs in a section such as %s: check the indentation", unknown, homes[0])
	} else if len(homes) > 0 {
		return fmt.Sprintf("%s; it belongs in %s: check the indentation", unknown, oneOf(homes))
	}
	if len(valid) == 0 {
		return unknown
	}
	if nearest := nearestKey(key, valid); nearest != "" {
		return fmt.Sprintf("%s; did you mean %q?", unknown, nearest)
	}
	return fmt.Sprintf("%s; use %s", unknown, oneOf(valid))
}

// nearestKey returns the valid key that a typo or an abbreviation stands for, or "" if none is near.
func nearestKey(key string, valid []string) (nearest string) {
	if slices.Contains(valid, key) {
		return key
	}
	typed, least := strings.ToLower(fmt.Sprintf("%.60s", key)), math.MaxInt
	for _, candidate := range valid {
		distance := levenshtein.ComputeDistance(typed, candidate)
		if len(typed) > 2 && strings.Contains(candidate, typed) {
			distance = min(distance, 1)
		}
		if distance < least {
			nearest, least = candidate, distance
		}
	}
	if least > max(2, len(nearest)/3) {
		return ""
	}
	return nearest
}
