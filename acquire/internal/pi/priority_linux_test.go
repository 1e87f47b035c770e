package pi

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestPrioritiser_IsRealTimeOnlyWhileThereIsAnotherCPU(t *testing.T) {
	runtime.LockOSThread() // the thread ends with the test
	var all, one unix.CPUSet
	if err := unix.SchedGetaffinity(0, &all); err != nil {
		t.Fatal(err)
	}
	for cpu := 0; one.Count() == 0; cpu++ {
		if all.IsSet(cpu) {
			one.Set(cpu)
		}
	}
	prioritise := Prioritiser()
	for _, cpus := range []*unix.CPUSet{&one, &all, &one} {
		if err := unix.SchedSetaffinity(0, cpus); err != nil {
			t.Fatal(err)
		}
		priority := prioritise()
		got, err := unix.SchedGetAttr(0, 0)
		if err != nil {
			t.Fatal(err)
		}
		if (got.Policy == unix.SCHED_FIFO) != (priority == RealTime) || priority == RealTime && cpus.Count() == 1 ||
			priority == Favoured && got.Nice != highestNice {
			t.Errorf("on %d CPUs the priority is %d, and the thread has %+v", cpus.Count(), priority, got)
		}
	}
	if allocations := testing.AllocsPerRun(10, func() { prioritise() }); allocations != 0 {
		t.Errorf("a check makes %v allocations", allocations)
	}
}

func TestThreadsCanMove_OnlyAmongCPUsThatAreNotIsolated(t *testing.T) {
	for _, c := range []struct {
		usable, isolated string
		want             bool
	}{{"0", "\n", false}, {"0-3", "\n", true}, {"0,2", "1,3\n", true}, {"2-3", "2-3\n", false}, {"0,3", "1,2-3\n", false}} {
		var usable unix.CPUSet
		for _, cpu := range parseCPUList(c.usable) {
			usable.Set(cpu)
		}
		if got := threadsCanMove(&usable, parseCPUList(c.isolated)); got != c.want {
			t.Errorf("%+v gives %v", c, got)
		}
	}
}
