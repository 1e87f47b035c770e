package pi

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

const (
	// Above all ordinary work, and below the kernel's interrupt threads (50), which deliver DRDY.
	// The unit's LimitRTPRIO must allow it.
	realTimePriority = 20
	// The unit's LimitNICE must allow it.
	highestNice = -20
	// From Linux 6.12 on, a waking thread preempts those with a longer slice. This is the shortest allowed.
	shortestSliceNS = 100_000

	isolatedCPUsPath = "/sys/devices/system/cpu/isolated"
)

// Prioritiser returns a function that gives the calling thread, which must be locked to its goroutine,
// the highest priority that is safe and allowed. Call that now and then, as a process's CPUs can change.
//
// Go's runtime spins while it waits for another of its threads. A real-time thread that has preempted
// that one thus stalls until the kernel throttles it, after 950 ms, unless the other can move to another CPU.
// GOMAXPROCS and a cgroup's quota do not count: neither keeps a thread from moving.
func Prioritiser() func() Priority {
	list, _ := os.ReadFile(isolatedCPUsPath) // a kernel without the file isolates none
	isolated := parseCPUList(string(list))
	var known unix.CPUSet
	var priority Priority
	return func() Priority {
		var usable unix.CPUSet // the affinity, less the CPUs that are offline or outside the cpuset
		if err := unix.SchedGetaffinity(0, &usable); err != nil {
			return raise(false)
		}
		if usable != known {
			known, priority = usable, raise(threadsCanMove(&usable, isolated))
		}
		return priority
	}
}

// threadsCanMove is false with an isolated CPU, since the kernel moves no waiting thread off one.
func threadsCanMove(usable *unix.CPUSet, isolated []int) bool {
	return usable.Count() > 1 && !slices.ContainsFunc(isolated, usable.IsSet)
}

func raise(realTimeIsSafe bool) Priority {
	set := func(attributes unix.SchedAttr) bool {
		attributes.Flags = unix.SCHED_FLAG_RESET_ON_FORK
		return unix.SchedSetAttr(0, &attributes, 0) == nil
	}
	if realTimeIsSafe && set(unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: realTimePriority}) {
		return RealTime
	}
	if set(unix.SchedAttr{Policy: unix.SCHED_NORMAL, Nice: highestNice, Runtime: shortestSliceNS}) {
		return Favoured
	}
	// Leaving a real-time policy needs no privilege, if the nice value stays.
	if present, err := unix.Getpriority(unix.PRIO_PROCESS, 0); err == nil {
		const niceOffset = 20 // the system call returns 20 - nice
		set(unix.SchedAttr{Policy: unix.SCHED_NORMAL, Nice: int32(niceOffset - present), Runtime: shortestSliceNS})
	}
	return Ordinary
}

// parseCPUList reads the kernel's form, such as 0,2-3.
func parseCPUList(list string) (cpus []int) {
	for span := range strings.SplitSeq(list, ",") {
		var first, last int
		read, _ := fmt.Sscanf(span, "%d-%d", &first, &last) // a single CPU has no last
		for cpu := first; read > 0 && cpu <= max(first, last); cpu++ {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}
