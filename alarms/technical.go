package alarms

import (
	"time"

	"ecgd/acquire"
)

// The kinds for a fault of the kit.
const (
	LeadOff          Kind = "lead_off"
	AcquisitionFault Kind = "acquisition_fault"
	StorageFault     Kind = "storage_fault"
	IdentityClash    Kind = "identity_clash"
	LinkDown         Kind = "link_down"
)

// A technical alarm clears once its fault has been gone this long, so that a loose contact is one alarm.
const faultClearTime = 2 * time.Second

// fault raises an alarm for a cause that some other part of the kit names.
type fault struct {
	grace *Grace
	cause func(*situation) string
	latch latch
}

func chipFault(s *situation) string { return s.Fault }

func storageFault(s *situation) string { return s.storageFault }

func linkFault(s *situation) string { return s.linkFault }

func identityFault(s *situation) string { return s.identityFault }

func (r *fault) assess(s *situation) finding {
	return r.latch.update(verdictOf(r.cause(s) != ""), s.Now, r.grace.After, faultClearTime)
}

func (r *fault) evidence(s *situation) Evidence { return Evidence{Cause: r.cause(s)} }

type leadOff struct {
	grace *Grace
	latch latch
	off   acquire.Electrodes
}

func (r *leadOff) assess(s *situation) finding {
	test := verdictOf(s.Off != 0)
	if s.Off != 0 {
		r.off = s.Off
	} else if s.Fault != "" {
		test = unknown
	}
	return r.latch.update(test, s.Now, r.grace.After, faultClearTime)
}

func (r *leadOff) evidence(*situation) Evidence { return Evidence{Electrodes: r.off.Names()} }
