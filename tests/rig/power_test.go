//go:build rig

package rig

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

var cuts = flag.Int("cuts", 50, "how often the power is cut")

var (
	// The daemon logs an alarm event once it is stored.
	storedAlarm = regexp.MustCompile(`msg=alarm .*state=(\w+) .*id=(\S+)$`)
	storeFault  = regexp.MustCompile(`outbox|storage_fault|EXT4-fs error|panic`)
)

// bare has the initramfs wait for the time of day, and then mount the disk and run the daemon alone.
const bare, prompt = "bare=1", "the time?"

// saveKernel saves the machine before it has mounted its disk. Going on from there is a fresh boot, and much cheaper.
func (m machine) saveKernel() (restore []string) {
	path, asked := filepath.Join(m.t.TempDir(), "kernel"), false
	for line, keyboard := range m.boot(bare) {
		if line == prompt && !asked {
			asked = true
			fmt.Fprintf(keyboard, "\x01cmigrate exec:cat>%s\ninfo status\n", path) // in qemu's monitor
		}
		if strings.Contains(line, "postmigrate") {
			break
		}
	}
	return []string{"-incoming", "exec:cat " + path}
}

func TestPowerCuts(t *testing.T) {
	const mostAlarmsPerBoot, longestDelay = 12, 30 * time.Millisecond
	m := newMachine(t, "amd64", 1)
	m.check("TestInstallAlarmingKit")
	restore := m.saveKernel()
	var stored []string
	for cut := range *cuts {
		enough, answered := len(stored)+1+rand.IntN(mostAlarmsPerBoot), false
		for line, keyboard := range m.boot(bare, restore...) {
			if line == prompt && !answered {
				answered = true
				fmt.Fprintln(keyboard, time.Now().Add(time.Duration(cut)*time.Minute).Unix())
			}
			if storeFault.MatchString(line) {
				t.Fatalf("after %d cuts: %s", cut, line)
			}
			if match := storedAlarm.FindStringSubmatch(line); match != nil {
				if match[1] == "raised" && slices.Contains(stored, match[2]+" raised") {
					t.Fatalf("the id %s is used twice, which could hide a loss", match[2])
				}
				stored = append(stored, match[2]+" "+match[1])
			}
			if len(stored) == enough {
				time.Sleep(rand.N(longestDelay)) // to land anywhere in the writes that follow
				break
			}
		}
		t.Logf("cut %d, after %s", cut+1, stored[len(stored)-1])
	}
	delivered := m.check("TestDeliverTheBacklog")
	missing := slices.DeleteFunc(slices.Clone(stored), func(event string) bool { return slices.Contains(delivered, "delivered "+event) })
	t.Logf("%d cuts; %d alarm events were logged as stored, %d were delivered, and %d are missing", *cuts, len(stored), len(delivered), len(missing))
	if len(missing) > 0 {
		t.Errorf("missing:\n%s", strings.Join(missing, "\n"))
	}
}
