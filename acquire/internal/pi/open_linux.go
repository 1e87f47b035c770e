package pi

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/spi/spireg"

	// These two need only the kernel's own devices. Importing periph's host package would add its board
	// drivers, which map memory, and panic beyond recovery if the first gpiochip has under 47 lines.
	_ "periph.io/x/host/v3/gpioioctl"
	_ "periph.io/x/host/v3/sysfs"

	"ecgd/acquire/internal/chip"
)

// Open claims the port and the pins, until release is called. A pull-up keeps a loose DRDY wire from giving edges.
func Open(port string, pins Pins, pullUp bool) (host chip.Host, release func() error, err error) {
	var held []io.Closer
	closeAll := func() (err error) {
		for _, closer := range slices.Backward(held) {
			err = errors.Join(err, closer.Close())
		}
		return err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, closeAll())
		}
	}()

	lock, err := lockPort(devicePath(port))
	if err != nil {
		return host, nil, err
	}
	held = append(held, lock)
	if info, err := lock.Stat(); err == nil && info.Mode()&fs.ModeCharDevice == 0 {
		return host, nil, fmt.Errorf("%s is not an SPI device; check source.spi_port", port)
	}
	clock := newClock()
	dataReady, err := watchLine(pins.DataReady, pullUp, clock)
	if err != nil {
		return host, nil, err
	}
	held = append(held, dataReady)
	if _, err := driverreg.Init(); err != nil {
		return host, nil, fmt.Errorf("cannot load the SPI and GPIO drivers: %w", err)
	}
	if err := findControlPins(pins, &host); err != nil {
		return host, nil, err
	}
	bus, err := spireg.Open(port)
	if err != nil {
		return host, nil, fmt.Errorf("cannot open the SPI port %s; check source.spi_port: %w", port, err)
	}
	held = append(held, bus)
	host.Port, host.DataReady, host.Clock = bus, dataReady, clock
	return host, closeAll, nil
}

// devicePath resolves periph's other name for a port, such as SPI0.0.
func devicePath(port string) string {
	if numbers, isAlias := strings.CutPrefix(port, "SPI"); isAlias {
		return filepath.Join("/dev", "spidev"+numbers)
	}
	return port
}

// lockPort keeps a second ecgd from resetting the chip under the first, which spidev would allow.
// It also tells a missing device node from a forbidden one, which periph's errors do not.
func lockPort(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the SPI port %s does not exist; enable SPI with dtparam=spi=on, or set source.emulate to run without a chip", path)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("no permission to open the SPI port %s; add this user to the groups spi and gpio", path)
	case err != nil:
		return nil, fmt.Errorf("cannot open the SPI port; check source.spi_port: %w", err)
	}
	if unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB) == unix.EWOULDBLOCK {
		err := fmt.Errorf("the ecgd service, or another ecgd, holds the SPI port %s; stop it first, with systemctl stop ecgd", path)
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func findControlPins(pins Pins, host *chip.Host) error {
	for _, control := range []struct {
		key, name string
		pin       *chip.OutputPin
	}{{"reset", pins.Reset, &host.Reset}, {"power_down", pins.PowerDown, &host.PowerDown}, {"start", pins.Start, &host.Start}} {
		if control.name == "" {
			continue
		}
		pin := gpioreg.ByName(control.name)
		if pin == nil {
			return noSuchLine(control.key, control.name)
		}
		*control.pin = pin
	}
	return nil
}

func noSuchLine(key, name string) error {
	return fmt.Errorf("no GPIO line is named %s; check source.pins.%s, and that this user is in the group gpio", name, key)
}
