// Package analysis writes what the monitor finds in a recording, for programs and for people.
package analysis

import (
	"errors"

	"ecgd/internal/monitor"
)

// An Output takes each step of an analysis, and finishes its writing on Close.
type Output interface {
	Add(step *monitor.Step) error
	Close() error
}

// Outputs is an Output that feeds several.
type Outputs []Output

// Add implements Output.
func (o Outputs) Add(step *monitor.Step) error {
	for _, output := range o {
		if err := output.Add(step); err != nil {
			return err
		}
	}
	return nil
}

// Close implements Output.
func (o Outputs) Close() (err error) {
	for _, output := range o {
		err = errors.Join(err, output.Close())
	}
	return err
}
