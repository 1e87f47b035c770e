package memory

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// maxAge outlasts a power cut or an upgrade. After longer, the kit may be on someone else.
const maxAge = 2 * time.Hour

// Owner is all that a kit knows of whose heart it sees, and how.
type Owner struct {
	// Stay is as in Care. Device and Patient stand in for it while nobody is admitted.
	Stay    string `json:"stay,omitempty"`
	Device  string `json:"device"`
	Patient string `json:"patient"`
	// Emulated does not say which recording: the rest of one may lie in another file.
	Emulated bool     `json:"emulated"`
	Chip     string   `json:"chip"`
	Setup    string   `json:"setup"`
	Leads    []string `json:"leads"`
	// Wiring lists what is on the chip's channels or inputs, unless that is the usual.
	Wiring []string `json:"wiring"`
}

// Moment is a time by both of a kit's clocks.
type Moment struct {
	Boot    string    `json:"boot"`
	UptimeS float64   `json:"uptime_s"`
	Wall    time.Time `json:"wall"`
}

// leastAgeAt is exact within one boot. A Pi has no battery clock, and until it is synchronised goes on from
// when it was shut down, so after a reboot the true age may be greater. That doubt is settled in favour
// of remembering: a stranger's normal beat risks a false alarm, and a forgotten one a missed alarm.
func (m Moment) leastAgeAt(now Moment) time.Duration {
	seconds := func(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
	if now.Boot == m.Boot {
		return seconds(now.UptimeS - m.UptimeS)
	}
	return max(seconds(now.UptimeS), now.Wall.Sub(m.Wall))
}

// appliesTo says why a state may not be this owner's, or returns nil.
func (s State) appliesTo(owner Owner, now Moment) error {
	switch was, age := s.Owner, s.Written.leastAgeAt(now); {
	case was.Stay != owner.Stay:
		return errors.New("it is from before an admission or a discharge")
	case was.Device != owner.Device:
		return errors.New("it is another device's")
	case was.Patient != owner.Patient:
		return errors.New("it is another patient's: dashboards.fhir_patient has changed")
	case was.Emulated != owner.Emulated:
		return errors.New("it is another patient's: one is emulated, and the other real")
	case was.Chip != owner.Chip, was.Setup != owner.Setup, !slices.Equal(was.Leads, owner.Leads), !slices.Equal(was.Wiring, owner.Wiring):
		return fmt.Errorf("it is of another set-up: %s, %s, leads %v, wiring %v", was.Chip, was.Setup, was.Leads, was.Wiring)
	case age > maxAge:
		return fmt.Errorf("it is at least %v old, so the patient may be another", age.Truncate(time.Minute))
	}
	return nil
}
