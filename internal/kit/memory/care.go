package memory

import (
	"encoding/json"
	"path/filepath"
	"time"

	"ecgd/internal/wire/message"
)

var careFile = file{name: "patient.care", magic: "ecgdcar\n"}

// Care is what people have told a kit. Unlike a State it never ages, and it outlasts a change of the kit's name.
type Care struct {
	// Stay is new at each admission and discharge, and empty if there has been none.
	Stay    string `json:"stay"`
	Patient string `json:"patient"`
	// Limits holds what set_limits has set, by kind and key.
	Limits  map[string]map[string]json.RawMessage `json:"limits,omitempty"`
	Standby *Standby                              `json:"standby,omitempty"`
	// Seen holds the expiry of each recent command, by its id.
	Seen map[string]time.Time `json:"seen,omitempty"`
	// Untold holds the events of the last change, until they are in the outbox.
	Untold []message.Event `json:"untold,omitempty"`
	// Unerased lists the discharged patients whose raw ECG is still to be erased.
	Unerased []string `json:"unerased,omitempty"`
}

// Standby is a declared break.
type Standby struct {
	Began   Moment  `json:"began"`
	LengthS float64 `json:"length_s"`
	By      string  `json:"by"`
}

// ElapsedAt returns how long a break has lasted. Across a reboot no clock of a kit can tell.
func (s Standby) ElapsedAt(now Moment) (elapsed time.Duration, known bool) {
	return s.Began.leastAgeAt(now), now.Boot == s.Began.Boot
}

// LoadCare returns fs.ErrNotExist for a kit that was never told anything.
func LoadCare(dir string) (care Care, err error) {
	if err := careFile.read(filepath.Join(dir, careFile.name), &care); err != nil {
		return Care{}, err
	}
	return care, nil
}

// SaveCare replaces what a folder holds. A kill or a power cut leaves the old or the new.
func SaveCare(dir string, care Care) error { return careFile.save(dir, care) }
