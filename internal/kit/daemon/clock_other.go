//go:build !linux

package daemon

import "time"

func sinceBoot() (boot string, uptime time.Duration, known bool) { return "", 0, false }

// ClockSynced is false because only Linux is asked.
func ClockSynced() bool { return false }
