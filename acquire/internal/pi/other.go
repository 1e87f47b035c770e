//go:build !linux

package pi

import (
	"errors"

	"ecgd/acquire/internal/chip"
)

var errNotLinux = errors.New("a real chip needs Linux; set source.emulate to run without one")

// Open fails on this system.
func Open(string, Pins, bool) (chip.Host, func() error, error) { return chip.Host{}, nil, errNotLinux }

// Prioritiser changes nothing on this system.
func Prioritiser() func() Priority { return func() Priority { return Ordinary } }
