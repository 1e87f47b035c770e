package daemon

import (
	"errors"
	"io"
	"time"

	"github.com/warthog618/go-gpiocdev"
)

// bounceTime outlasts the chatter of a cheap switch.
const bounceTime = 50 * time.Millisecond

// openOutput claims a line, and turns it off.
func openOutput(name string, activeLow bool) (outputLine, error) {
	options := []gpiocdev.LineReqOption{gpiocdev.AsOutput(0)}
	if activeLow {
		options = append(options, gpiocdev.AsActiveLow)
	}
	return requestLine(name, options...)
}

// openButton claims a line, and calls press each time that it is pulled to ground.
func openButton(name string, press func()) (io.Closer, error) {
	return requestLine(name, gpiocdev.AsInput, gpiocdev.WithPullUp, gpiocdev.WithFallingEdge, gpiocdev.WithDebounce(bounceTime),
		gpiocdev.WithEventHandler(func(gpiocdev.LineEvent) { press() }))
}

func requestLine(name string, options ...gpiocdev.LineReqOption) (*gpiocdev.Line, error) {
	chip, offset, err := gpiocdev.FindLine(name)
	if err != nil {
		return nil, errors.New("no GPIO line has that name, or this user is not in the group gpio")
	}
	return gpiocdev.RequestLine(chip, offset, append(options, gpiocdev.WithConsumer("ecgd"))...)
}
