package acquire

import (
	"errors"
	"fmt"

	"periph.io/x/conn/v3/physic"

	"ecgd/acquire/internal/ads1293"
	"ecgd/acquire/internal/ads1298"
	"ecgd/acquire/internal/chip"
)

// hat is a bus and its pins, real or emulated, with the driver of the chip that should be on them.
type hat struct {
	host    chip.Host
	driver  chip.Driver
	wiring  *wiring
	release func() error
}

// connect powers the chip up, and waits until it can be set up. After an error the host has been released.
func connect(settings Settings, w *wiring, host chip.Host, release func() error) (hat, error) {
	h := hat{host: host, wiring: w, release: release}
	var err error
	if settings.Chip == chipADS1293 {
		h.driver, err = ads1293.New(host, w.board)
	} else {
		h.driver, err = ads1298.New(host, w.board, settings.Gain)
	}
	if err != nil {
		return hat{}, errors.Join(fmt.Errorf("%s on %s: %w", settings.Chip, settings.SPIPort, err), release())
	}
	host.Clock.Sleep(h.driver.PowerUpTime())
	return h, nil
}

func (h hat) close() error { return errors.Join(h.driver.Halt(), h.release()) }

func (s Settings) busClock() physic.Frequency { return physic.Frequency(s.SPIHz) * physic.Hertz }
