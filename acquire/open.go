package acquire

import (
	"errors"

	"ecgd/acquire/internal/pi"
)

// Open starts the real chip that the settings describe, which takes up to 1.2 s. It fails if the Pi lacks
// the SPI port or a pin, or if they are in use. A chip that does not answer is no error: see [Device.Read].
//
// The chip is read on a thread of its own, at the highest priority that is safe and allowed: see [Stats].
// So that no goroutine holds that thread up, Open raises GOMAXPROCS to 4 if it is less.
// If Read falls 4 s behind, samples are dropped and counted.
func Open(settings Settings) (*Device, error) {
	w, err := settings.validWiring()
	if err != nil {
		return nil, err
	}
	h, err := openHAT(settings, w)
	if err != nil {
		return nil, err
	}
	return startLive(h, w, pi.Prioritiser()), nil
}

func openHAT(settings Settings, w *wiring) (hat, error) {
	if !settings.Inject.isEmpty() {
		return hat{}, errors.New("source.inject applies only to an emulated chip; set source.emulate, or remove it")
	}
	host, release, err := pi.Open(settings.SPIPort, pi.Pins(settings.Pins), !boards[settings.Board].bearsNoPull)
	if err != nil {
		return hat{}, err
	}
	host.BusClock = settings.busClock()
	return connect(settings, w, host, release)
}
