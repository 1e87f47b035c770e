package daemon

import (
	"errors"
	"strings"
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording"
	"ecgd/internal/recording/synth"
)

// syntheticPatient is the value of source.emulate that needs no file.
const syntheticPatient = "synth"

// openSource opens the chip: the real one, or an emulated one with a patient behind it.
func openSource(settings acquire.Settings, options Options) (device *acquire.Device, closeSource func() error, err error) {
	if options.Device != nil {
		return options.Device, options.Device.Close, nil
	}
	patient, closePatient := options.Patient, closeNothing
	if patient == nil {
		if patient, closePatient, err = OpenPatient(settings); err != nil {
			return nil, nil, err
		}
	}
	if patient == nil {
		device, err = acquire.Open(settings)
	} else {
		device, err = acquire.Emulate(settings, patient)
	}
	if err != nil {
		return nil, nil, errors.Join(err, closePatient())
	}
	return device, func() error { return errors.Join(device.Close(), closePatient()) }, nil
}

// OpenSource opens the chip as the daemon does.
func OpenSource(settings acquire.Settings) (device *acquire.Device, closeSource func() error, err error) {
	return openSource(settings, Options{})
}

// OpenPatient opens what source.emulate names, which is nil for a real chip.
func OpenPatient(settings acquire.Settings) (patient acquire.Source, closePatient func() error, err error) {
	switch {
	case settings.Emulate == "":
		return nil, closeNothing, nil
	case strings.EqualFold(settings.Emulate, syntheticPatient):
		patient, err = synth.New(synth.Script{
			Leads: settings.Leads(), Endless: true, Segments: []synth.Segment{{Duration: time.Hour}},
		})
		return patient, closeNothing, err
	}
	record, err := recording.Open(settings.Emulate, recording.Options{})
	if err != nil {
		return nil, nil, err
	}
	return record, record.Close, nil
}

func closeNothing() error { return nil }
