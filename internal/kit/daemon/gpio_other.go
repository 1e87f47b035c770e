//go:build !linux

package daemon

import (
	"errors"
	"io"
)

var errNoGPIO = errors.New("GPIO needs Linux")

func openOutput(string, bool) (outputLine, error) { return nil, errNoGPIO }

func openButton(string, func()) (io.Closer, error) { return nil, errNoGPIO }
