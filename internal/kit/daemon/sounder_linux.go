package daemon

import (
	"errors"

	"github.com/warthog618/go-gpiocdev"
)

// openOutput claims a line, and turns it off.
func openOutput(name string, activeLow bool) (outputLine, error) {
	chip, offset, err := gpiocdev.FindLine(name)
	if err != nil {
		return nil, errors.New("no GPIO line has that name, or this user is not in the group gpio")
	}
	options := []gpiocdev.LineReqOption{gpiocdev.WithConsumer("ecgd"), gpiocdev.AsOutput(0)}
	if activeLow {
		options = append(options, gpiocdev.AsActiveLow)
	}
	return gpiocdev.RequestLine(chip, offset, options...)
}
