package daemon

import (
	"errors"
	"slices"
	"time"

	"ecgd/internal/kit/memory"
	"ecgd/internal/kit/rawring"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// admit discharges whoever is still admitted: a refusal that went unread would leave the newcomer under their name.
func (d *desk) admit(c message.Command, event *message.Event) error {
	if c.Patient == d.care.Patient {
		return errors.New("that patient is already admitted")
	}
	var discharged *message.Event
	if d.care.Patient != "" {
		discharged = &message.Event{By: c.By, Cause: "another patient was admitted"}
	}
	return d.changePatient(c.Patient, c.Erase, discharged, event)
}

func (d *desk) discharge(c message.Command, event *message.Event) error {
	if d.care.Patient == "" && !d.file.lost.Load() {
		return errors.New("nobody is admitted")
	}
	return d.changePatient("", c.Erase, event, nil)
}

// changePatient stores the change before it shows, so that no kill can bring the last patient's name back over the next.
// Either event may be nil.
func (d *desk) changePatient(patient string, erase bool, discharged, admitted *message.Event) error {
	next := memory.Care{Stay: newID(), Patient: patient, Seen: d.care.Seen}
	next.Unerased = slices.DeleteFunc(slices.Clone(d.care.Unerased), func(p string) bool { return p == patient })
	if erase && d.care.Patient != "" {
		next.Unerased = append(next.Unerased, d.care.Patient)
	}
	var untold []message.Event
	prepare := func(event *message.Event, name, about string) (publish func()) {
		if event == nil {
			return func() {}
		}
		d.date(event, name, d.offset())
		event.Patient = about
		untold = append(untold, *event)
		return func() {
			d.date(event, name, d.offset())
			d.announce(storage.LowAlarms, event)
		}
	}
	last, first := prepare(discharged, message.EventDischarged, d.care.Patient), prepare(admitted, message.EventAdmitted, patient)
	if err := d.commit(next, untold...); err != nil {
		return err
	}
	d.file.lost.Store(false)
	if !d.handOver(stay{next.Stay, patient}, last, func() { first(); d.takeUpCare() }) {
		return nil // the next start tells of it
	}
	d.told()
	if err := d.eraseRaw(); err != nil {
		d.log.Error("a discharged patient's raw ECG is not erased; the next start tries again", "cause", err)
		if discharged != nil {
			discharged.Cause = "the raw ECG is not yet erased: " + err.Error()
		}
	}
	return nil
}

// eraseRaw deletes from the ring what discharges have asked to be.
func (d *desk) eraseRaw() error {
	patients := d.care.Unerased
	if len(patients) == 0 {
		return nil
	}
	deadline := time.Now().Add(commitDeadline)
	for ; d.raw != nil && !d.raw.CaughtUp(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			return errSlowSave
		}
	}
	outcome := make(chan error, 1)
	go func() {
		var problems []error
		for _, patient := range patients {
			_, err := rawring.Erase(rawring.Folder(d.config.Storage.Dir), patient)
			problems = append(problems, err)
		}
		outcome <- errors.Join(problems...)
	}()
	select {
	case err := <-outcome:
		if err == nil {
			d.care.Unerased = nil
			d.keep()
		}
		return err
	case <-time.After(time.Until(deadline)):
		return errSlowSave
	}
}
