//go:build footprint

package acquire

import (
	"encoding/binary"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/emulator"
	"ecgd/acquire/internal/pi"
)

// KernelTimer stands in for DRDY. Waiting for it takes the two system calls that waiting for an edge does.
type KernelTimer struct {
	poll  [1]unix.PollFd
	count [8]byte
}

func NewKernelTimer(t testing.TB, period time.Duration) *KernelTimer {
	t.Helper()
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Close(fd) })
	every := unix.NsecToTimespec(int64(period))
	if err := unix.TimerfdSettime(fd, 0, &unix.ItimerSpec{Interval: every, Value: every}, nil); err != nil {
		t.Fatal(err)
	}
	return &KernelTimer{poll: [1]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}}
}

// Wait returns the number of periods since the last call, or 0 after the timeout or a signal.
func (k *KernelTimer) Wait(timeout time.Duration) (periods int64) {
	limit := unix.NsecToTimespec(int64(timeout))
	if ready, err := unix.Ppoll(k.poll[:], &limit, nil); err != nil || ready == 0 {
		return 0
	}
	if _, err := unix.Read(int(k.poll[0].Fd), k.count[:]); err != nil {
		return 0
	}
	return int64(binary.NativeEndian.Uint64(k.count[:]))
}

// timedLine lets an emulated chip convert once for each period of a timer, whether or not it is read.
type timedLine struct {
	board *emulator.Board
	timer *KernelTimer
}

func (l timedLine) Newest(timeout time.Duration) (chip.Edge, bool) {
	var periods int64
	for periods == 0 && timeout > 0 {
		periods = l.timer.Wait(timeout)
	}
	l.board.Sleep(time.Duration(max(periods-1, 0)) * outputPeriod)
	return l.board.Newest(timeout)
}

// OpenTimed is Open, but for an emulated ADS1298 whose DRDY is a timer of the kernel's.
func OpenTimed(t testing.TB, patient Source) *Device {
	t.Helper()
	settings := DefaultSettings()
	w, err := settings.validWiring()
	if err != nil {
		t.Fatal(err)
	}
	e, err := newEmulation(settings, w, patient)
	if err != nil {
		t.Fatal(err)
	}
	e.feed.resume(t.Context())
	e.host.DataReady = timedLine{e.board, NewKernelTimer(t, outputPeriod)}
	return startLive(e.hat, w, pi.Prioritiser())
}
