//go:build rig

package guest

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

const (
	sounderLine, buttonLine = 26, 16
	leftArm                 = 1 << 1 // on channel 2
	dropIns                 = "/run/systemd/system/ecgd.service.d"

	// The released package must understand this.
	wiring     = "source: {chip: ads1298, pins: {reset: GPIO24}}\nsounder: {pin: GPIO26}\n"
	withButton = "source: {board: ads1298ecg-fe}\nsounder: {pin: GPIO26}\nbutton: {pin: GPIO16}\n"
)

type kit struct{ *inbox }

// TestKit follows one kit through its life, so each step needs those before it.
func TestKit(t *testing.T) {
	t.Logf("Linux %s, %s, CPUs: %d", run(t, "uname -r"), run(t, "dpkg --print-architecture"), runtime.NumCPU())
	k := kit{subscribe(t)}
	for _, step := range []struct {
		name string
		run  func(*testing.T)
	}{
		{"install", k.install}, {"upgrade", k.upgrade}, {"doctor", k.doctor}, {"electrode", k.electrode}, {"sounder", k.sounder},
		{"reset", k.reset}, {"reload", k.reload}, {"watchdog", k.watchdog}, {"steady", k.steady},
	} {
		if !t.Run(step.name, step.run) {
			return
		}
	}
}

func running(t *testing.T, command string) func() { return func() { run(t, command) } }

func setting(t *testing.T, control string, value uint64) func() {
	return func() { setHAT(t, control, value) }
}

func sounding(t *testing.T) bool { return readHAT(t, "levels")>>sounderLine&1 == 1 }

// awaitNewStream does something that starts the service, and waits for its beats.
func (k kit) awaitNewStream(t *testing.T, action func()) {
	t.Helper()
	old := map[string]bool{}
	for _, m := range k.all() {
		old[m.Stream] = true
	}
	k.after(t, action, "beats reach the broker", func(m message) bool { return hasBeats(m) && !old[m.Stream] })
}

// awaitRate waits until enough beats have come for the true rate.
func (k kit) awaitRate(t *testing.T) {
	t.Helper()
	k.after(t, func() {}, "the rate is known", func(m message) bool { return m.topic == "vitals" && m.RateBPM > 73 && m.RateBPM < 77 })
}

func (k kit) install(t *testing.T) {
	run(t, "dpkg --install /rig/released.deb")
	configure(t, wiring)
	run(t, "mkdir "+dropIns)
	if runtime.NumCPU() == 1 { // the first release then stalls for a second at a time
		write(t, dropIns+"/rig.conf", "[Service]\nLimitRTPRIO=0\n")
	}
	k.awaitNewStream(t, running(t, "systemctl start ecgd"))
}

// upgrade has the new package deliver an alarm that the released one has stored.
func (k kit) upgrade(t *testing.T) {
	run(t, "systemctl stop mosquitto")
	setHAT(t, "detached", leftArm)
	time.Sleep(4 * time.Second)
	setHAT(t, "detached", 0)
	run(t, "rm -r "+dropIns)
	k.awaitNewStream(t, func() {
		run(t, "dpkg --install --force-confold /rig/current.deb")
		k.after(t, running(t, "systemctl start mosquitto"), "the stored alarm arrives", isAlarm("lead_off", "raised"))
	})
	if status := run(t, "ecgd status"); !strings.Contains(status, "0~2.current") {
		t.Errorf("the new program is not running:\n%s", status)
	}
}

func (k kit) doctor(t *testing.T) {
	// The columns are the class, the real-time priority and the nice value.
	threads := strings.Join(strings.Fields(run(t, "ps -L -o cls=,rtprio=,ni= -p "+mainPID(t))), " ")
	thread, words := "FF 20 -", "real-time"
	if runtime.NumCPU() == 1 {
		thread, words = "TS - -20", "nice -20"
	}
	if strings.Count(threads, thread) != 1 {
		t.Errorf("one thread should be %q: %s", thread, threads)
	}
	run(t, "systemctl stop ecgd")
	configure(t, withButton)
	setHAT(t, "power_up", 1)
	report := run(t, "ecgd doctor")
	fmt.Println(report)
	for _, wanted := range []string{words, "hum at 50 Hz", "ok    placement"} {
		if !strings.Contains(report, wanted) {
			t.Errorf("the doctor should say %q", wanted)
		}
	}
	run(t, "systemctl start ecgd")
	k.awaitRate(t)
}

func (k kit) electrode(t *testing.T) {
	k.after(t, setting(t, "detached", leftArm), "lead_off is raised", isAlarm("lead_off", "raised"))
	k.after(t, setting(t, "detached", 0), "it is cleared", isAlarm("lead_off", "cleared"))
}

func (k kit) sounder(t *testing.T) {
	if sounding(t) {
		t.Fatal("the sounder is on without an alarm")
	}
	k.after(t, setting(t, "asystole", 1), "asystole is raised", isAlarm("asystole", "raised"))
	await(t, "the sounder is on", func() bool { return sounding(t) })
	k.after(t, pressing(t), "the button acknowledges it", isAlarm("asystole", "acknowledged"))
	await(t, "the sounder is off", func() bool { return !sounding(t) })
	k.after(t, setting(t, "asystole", 0), "it is cleared", isAlarm("asystole", "cleared"))
	k.after(t, pressing(t), "the button marks a symptom", isMark)
	time.Sleep(time.Second)
	if marks := slices.DeleteFunc(slices.Clone(k.all()), func(m message) bool { return !isMark(m) }); len(marks) != 1 {
		t.Errorf("one press gave %d marks", len(marks))
	}
}

// pressing works the button, whose contact bounces both ways.
func pressing(t *testing.T) func() {
	return func() {
		for _, level := range []uint64{1, 0} {
			for _, bounce := range []uint64{0, 1, 0, 1, 0} {
				setHAT(t, "grounded", (level^bounce)<<buttonLine)
				time.Sleep(time.Millisecond)
			}
			time.Sleep(200 * time.Millisecond)
		}
	}
}

func isMark(m message) bool { return m.topic == "events" && m.Event == "marked" }

// reset gives the chip a bad power-up, once with a line to its RESET pin and once without.
func (k kit) reset(t *testing.T) {
	const rightID = 0x92
	for _, text := range []string{"source: {chip: ads1298}", withButton} {
		configure(t, text)
		run(t, "systemctl restart ecgd")
		pid := mainPID(t)
		time.Sleep(time.Second)
		setHAT(t, "power_up", 1)
		time.Sleep(100 * time.Millisecond)
		reads := readHAT(t, "reads")
		t.Log("the chip is read again after", await(t, "the chip is read", func() bool { return readHAT(t, "reads") > reads }))
		k.awaitRate(t)
		if id := readHAT(t, "id"); id != rightID || mainPID(t) != pid {
			t.Errorf("the ID is %02X, and the service's process went from %s to %s", id, pid, mainPID(t))
		}
	}
}

func (k kit) reload(t *testing.T) {
	pid := mainPID(t)
	configure(t, withButton+"alarms: {bradycardia: {below_bpm: 90}}")
	k.after(t, running(t, "systemctl reload ecgd"), "the new limit raises bradycardia", isAlarm("bradycardia", "raised"))
	configure(t, withButton)
	k.after(t, running(t, "systemctl reload ecgd"), "the old limit clears it", isAlarm("bradycardia", "cleared"))
	if mainPID(t) != pid {
		t.Error("the service was restarted")
	}
}

func (k kit) watchdog(t *testing.T) {
	k.awaitNewStream(t, running(t, "kill -STOP "+mainPID(t)))
	if log := run(t, "journalctl --unit ecgd"); strings.Count(log, "Watchdog timeout") != 1 {
		t.Error("the watchdog should have fired once")
	}
}
