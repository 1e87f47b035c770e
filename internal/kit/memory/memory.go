// Package memory holds the files in which a kit keeps what it knows of its patient across a restart:
// a State for what it has learned, and a Care for what it was told.
//
// Each is 8 bytes of magic, a version in 2 bytes, the value in JSON, and the CRC-32C of all that
// in 4 bytes. Numbers are little-endian. Every version keeps this envelope.
package memory

import (
	"path/filepath"

	"ecgd/alarms"
)

const (
	fileName       = "patient.memory"
	unfinishedName = fileName + unfinishedSuffix
)

var stateFile = file{name: fileName, magic: "ecgdmem\n"}

// State is what is remembered.
type State struct {
	Owner   Owner  `json:"owner"`
	Written Moment `json:"written"`
	// Active holds the kinds of the alarms about the patient.
	Active []alarms.Kind `json:"active"`
	// Learned is the monitor's, which gives it a version of its own.
	Learned []byte `json:"learned"`
}

// Load returns the state in a folder, if it is whole, recent and this owner's. The error says why
// it is not, and is fs.ErrNotExist if there is none.
func Load(dir string, owner Owner, now Moment) (state State, err error) {
	// A kill during a slow sync leaves the newer state under its first name.
	if err = stateFile.read(filepath.Join(dir, unfinishedName), &state); err != nil {
		state = State{}
		err = stateFile.read(filepath.Join(dir, fileName), &state)
	}
	if err == nil {
		err = state.appliesTo(owner, now)
	}
	if err != nil {
		return State{}, err
	}
	return state, nil
}

// Save replaces the state in a folder. A kill or a power cut leaves the old one or the new one.
func Save(dir string, state State) error { return stateFile.save(dir, state) }
