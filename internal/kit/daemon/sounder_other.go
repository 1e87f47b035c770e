//go:build !linux

package daemon

import "errors"

func openOutput(string, bool) (outputLine, error) { return nil, errors.New("GPIO needs Linux") }
