package daemon

import (
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

var bootID = sync.OnceValue(func() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // empty if it cannot be read
	return strings.TrimSpace(string(id))
})

func sinceBoot() (boot string, uptime time.Duration, known bool) {
	var elapsed unix.Timespec
	err := unix.ClockGettime(unix.CLOCK_BOOTTIME, &elapsed)
	return bootID(), time.Duration(elapsed.Nano()), err == nil && bootID() != ""
}

// ClockSynced reports whether the wall clock is synchronised. It asks the kernel, so it holds for any NTP client.
func ClockSynced() bool {
	var state unix.Timex
	_, err := unix.Adjtimex(&state)
	return err == nil && state.Status&unix.STA_UNSYNC == 0
}
