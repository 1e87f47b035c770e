package pi

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/chiptest"
)

func TestOpen_NamesWhatIsMissingOrTaken(t *testing.T) {
	dir := t.TempDir()
	file, taken := filepath.Join(dir, "notes.txt"), filepath.Join(dir, "taken")
	for _, path := range []string{file, taken} {
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	lock, err := lockPort(taken)
	if err != nil {
		t.Fatal(err)
	}
	defer lock.Close()
	for port, want := range map[string]string{
		filepath.Join(dir, "spidev0.0"): "spidev0.0 does not exist; enable SPI",
		"SPI97.0":                       "/dev/spidev97.0 does not exist",
		file:                            "notes.txt is not an SPI device",
		dir:                             "check source.spi_port",
		taken:                           "the ecgd service, or another ecgd, holds the SPI port",
	} {
		for range 2 { // the first try must leave no lock behind
			_, _, err := Open(port, Pins{DataReady: "GPIO17"}, true)
			chiptest.ExpectError(t, err, want)
		}
	}
	_, err = watchLine("GPIO1700", true, nil)
	chiptest.ExpectError(t, err, "no GPIO line is named GPIO1700; check source.pins.data_ready")
	chiptest.ExpectError(t, findControlPins(Pins{Start: "GPIO1700"}, new(chip.Host)), "check source.pins.start")
}

// event lays out the kernel's struct gpio_v2_line_event.
func event(at time.Duration, count uint32) []byte {
	bytes := make([]byte, 48)
	binary.NativeEndian.PutUint64(bytes, uint64(at))
	binary.NativeEndian.PutUint32(bytes[20:], count)
	return bytes
}

func pipeLine(t *testing.T) (l *line, kernel *os.File) {
	t.Helper()
	var ends [2]int
	if err := unix.Pipe(ends[:]); err != nil {
		t.Fatal(err)
	}
	l, kernel = newLine(int32(ends[0]), newClock()), os.NewFile(uintptr(ends[1]), "kernel")
	t.Cleanup(func() { _, _ = l.Close(), kernel.Close() })
	return l, kernel
}

func TestLine_GivesTheNewestEdgeOnceWithoutAllocating(t *testing.T) {
	l, kernel := pipeLine(t)
	const month = 30 * 24 * time.Hour
	var queue []byte
	for n := range uint32(queuedEdges) {
		queue = append(queue, event(month+time.Duration(n), 100+n)...)
	}
	if allocations := testing.AllocsPerRun(100, func() {
		if _, err := kernel.Write(queue); err != nil {
			t.Fatal(err)
		}
		if edge, ok := l.Newest(time.Minute); !ok || edge != (chip.Edge{Count: 115, At: month + 15}) {
			t.Fatalf("got %+v, %v", edge, ok)
		}
		if _, ok := l.Newest(0); ok {
			t.Fatal("an edge came twice")
		}
	}); allocations != 0 {
		t.Errorf("%v allocations per edge", allocations)
	}
}

func TestLine_WaitsOutItsTimeoutEvenWhenBroken(t *testing.T) {
	l, kernel := pipeLine(t)
	for range 2 {
		began := time.Now()
		if _, ok := l.Newest(20 * time.Millisecond); ok || time.Since(began) < 20*time.Millisecond {
			t.Errorf("got an edge (%v) after %v", ok, time.Since(began))
		}
		_ = kernel.Close()
	}
}

func TestClock_IsTheKernelsMonotonicOne(t *testing.T) {
	c := newClock()
	var kernel unix.Timespec
	before := c.Now()
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &kernel); err != nil {
		t.Fatal(err)
	}
	if now := time.Duration(kernel.Nano()); now < before-time.Millisecond || now > c.Now() {
		t.Errorf("the kernel says %v, and the clock %v", now, before)
	}
}
