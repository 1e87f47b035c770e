package pi

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"
	"unsafe"

	"github.com/warthog618/go-gpiocdev"
	"github.com/warthog618/go-gpiocdev/uapi"
	"golang.org/x/sys/unix"

	"ecgd/acquire/internal/chip"
)

// The kernel drops the oldest edge from a full queue, so the newest is always there, with its count.
const queuedEdges = 16

// line reads a GPIO line's events from their descriptor. The library's own readers allocate for each.
type line struct {
	clock chip.Clock
	poll  [1]unix.PollFd
	// One more than the queue holds, so that one read empties it.
	events [queuedEdges + 1]uapi.LineEvent
}

func watchLine(name string, pullUp bool, clock chip.Clock) (*line, error) {
	chipName, offset, err := gpiocdev.FindLine(name)
	if err != nil {
		return nil, noSuchLine("data_ready", name)
	}
	gpioChip, err := os.Open(filepath.Join("/dev", chipName))
	if err != nil {
		return nil, fmt.Errorf("cannot watch %s for DRDY: %w", name, err)
	}
	defer gpioChip.Close()
	bias := uapi.LineFlagBiasDisabled
	if pullUp {
		bias = uapi.LineFlagBiasPullUp
	}
	request := uapi.LineRequest{
		Offsets: [uapi.LinesMax]uint32{uint32(offset)}, Lines: 1, EventBufferSize: queuedEdges,
		Config: uapi.LineConfig{Flags: uapi.LineFlagInput | uapi.LineFlagEdgeFalling | bias},
	}
	copy(request.Consumer[:], "ecgd")
	switch err := uapi.GetLine(gpioChip.Fd(), &request); {
	case errors.Is(err, unix.EBUSY):
		info, _ := uapi.GetLineInfo(gpioChip.Fd(), offset) // without it, the holder is nameless
		return nil, fmt.Errorf("%s is in use by %q; stop that, or check source.pins.data_ready", name, uapi.BytesToString(info.Consumer[:]))
	case err != nil:
		return nil, fmt.Errorf("cannot watch %s for DRDY, which needs Linux 5.10 or later: %w", name, err)
	}
	return newLine(request.Fd, clock), nil
}

func newLine(fd int32, clock chip.Clock) *line {
	return &line{clock: clock, poll: [1]unix.PollFd{{Fd: fd, Events: unix.POLLIN}}}
}

// Newest implements chip.EdgeLine.
func (l *line) Newest(timeout time.Duration) (chip.Edge, bool) {
	for deadline := l.clock.Now() + timeout; ; {
		left := max(deadline-l.clock.Now(), 0)
		edge, ok, err := l.read(left)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil {
			l.clock.Sleep(left) // a broken line is a silent one, and must not make a real-time thread spin
		}
		return edge, ok
	}
}

func (l *line) read(timeout time.Duration) (edge chip.Edge, ok bool, err error) {
	limit := unix.NsecToTimespec(int64(timeout))
	if ready, err := unix.Ppoll(l.poll[:], &limit, nil); err != nil || ready == 0 {
		return edge, false, err
	}
	const eventBytes = int(unsafe.Sizeof(l.events[0]))
	n, err := unix.Read(int(l.poll[0].Fd), unsafe.Slice((*byte)(unsafe.Pointer(&l.events)), unsafe.Sizeof(l.events)))
	if err != nil {
		return edge, false, err
	}
	if n < eventBytes {
		return edge, false, unix.EIO
	}
	newest := &l.events[n/eventBytes-1]
	return chip.Edge{Count: newest.LineSeqno, At: time.Duration(newest.Timestamp)}, true, nil
}

func (l *line) Close() error { return unix.Close(int(l.poll[0].Fd)) }
