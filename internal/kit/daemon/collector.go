package daemon

import (
	"os"
	"runtime/debug"
)

// CollectEarly lowers Go's GOGC for a process that is only the daemon, unless the environment sets it. The chip's loop and
// the analysis do not allocate, so that costs little, and keeps the strips of twelve leads from doubling the heap.
func CollectEarly() {
	const garbagePercent = 25
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePercent)
	}
}
