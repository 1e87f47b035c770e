package pi

import (
	"time"

	"golang.org/x/sys/unix"
)

// clock is CLOCK_MONOTONIC, on which the kernel stamps edges. It is read through Go's own
// monotonic time, which runs at the same rate and needs no system call.
type clock struct {
	start       time.Time
	startKernel time.Duration
}

func newClock() clock {
	var best clock
	// A thread that is put aside between the two readings would misplace one clock against the other.
	for tries, narrowest := 0, time.Hour; tries < 5; tries++ {
		var kernel unix.Timespec
		start := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &kernel) // fails only for an unknown clock
		if took := time.Since(start); took < narrowest {
			best, narrowest = clock{start, time.Duration(kernel.Nano())}, took
		}
	}
	return best
}

func (c clock) Now() time.Duration  { return c.startKernel + time.Since(c.start) }
func (clock) Sleep(d time.Duration) { time.Sleep(d) }
