//go:build rig

// Package rig runs the Debian package on a real kernel, under qemu. Start it with tests/rig/run, which builds its parts.
package rig

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A guest that prints nothing for this long has hung.
const longestSilence = 10 * time.Minute

// The kernel is preemptible, as the Pi's is. The second line spares time, and shows the journal.
const kernelOptions = "console=ttyS0 quiet panic=-1 preempt=full " +
	"initcall_blacklist=init_kprobe_trace,tracer_init_tracefs mitigations=off cryptomgr.notests tsc=reliable no_timer_check apparmor=0 systemd.show_status=0 systemd.journald.forward_to_console=1"

// machine is a computer with a disk of its own, which lasts from one boot to the next.
type machine struct {
	t    *testing.T
	disk string
	cpus int
}

func built(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("RIG_DIR")
	if dir == "" {
		t.Fatal("RIG_DIR is not set; start the rig with tests/rig/run")
	}
	return filepath.Join(dir, name)
}

func newMachine(t *testing.T, arch string, cpus int) machine {
	t.Helper()
	m := machine{t, filepath.Join(t.TempDir(), "disk"), cpus}
	if out, err := exec.Command("cp", "--sparse=always", built(t, arch+".ext4"), m.disk).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return m
}

// boot yields the console's lines, and its keyboard. Once the loop over them ends, the power is cut.
func (m machine) boot(options string, qemuArgs ...string) iter.Seq2[string, io.Writer] {
	return func(yield func(string, io.Writer) bool) {
		// The guest's clock counts instructions, one a nanosecond, and skips idle time. So the host's load does not show in it.
		qemu := exec.Command("qemu-system-x86_64", append(qemuArgs, "-accel", "tcg", "-icount", "shift=0,sleep=off", "-rtc", "clock=vm",
			"-machine", "pc,hpet=off", "-smp", strconv.Itoa(m.cpus), "-m", "512", "-nic", "none",
			"-nodefaults", "-display", "none", "-serial", "mon:stdio", "-no-reboot",
			"-drive", "if=virtio,format=raw,cache=unsafe,file="+m.disk,
			"-kernel", built(m.t, "vmlinux"), "-initrd", built(m.t, "initramfs"), "-append", kernelOptions+" "+options)...)
		qemu.Stderr, qemu.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		console, outErr := qemu.StdoutPipe()
		keyboard, inErr := qemu.StdinPipe()
		if err := errors.Join(outErr, inErr, qemu.Start()); err != nil {
			m.t.Fatal(err)
		}
		cut := func() { _ = qemu.Process.Kill() } // it may have stopped by itself
		hung := time.AfterFunc(longestSilence, cut)
		defer func() {
			hung.Stop()
			cut()
			_ = qemu.Wait() // it was killed
		}()
		for lines := bufio.NewScanner(console); lines.Scan(); {
			if hung.Reset(longestSilence); !yield(strings.TrimSpace(lines.Text()), keyboard) {
				return
			}
		}
		m.t.Fatal("the guest has stopped or hung")
	}
}

var fromCheck = regexp.MustCompile(`guest\.test\[\d+\]: (.*)`)

// check runs one of the tests in ./guest, and returns what it printed. After a failure it shows the whole console.
func (m machine) check(name string, options ...string) (printed []string) {
	m.t.Helper()
	var console []string
	defer func() {
		if m.t.Failed() {
			m.t.Log("the console:\n" + strings.Join(console, "\n"))
		}
	}()
	for line := range m.boot("systemd.unit=rig@" + name + ".service " + strings.Join(options, " ")) {
		console = append(console, line)
		match := fromCheck.FindStringSubmatch(line)
		switch {
		case strings.Contains(line, "rig@"+name+".service: Failed"):
			m.t.Fatalf("%s has failed in the guest", name)
		case match == nil:
		case match[1] == "PASS":
			return printed
		case strings.HasPrefix(match[1], "delivered "):
			printed = append(printed, match[1])
		default:
			fmt.Println("    |", match[1])
		}
	}
	return printed
}
