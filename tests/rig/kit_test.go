//go:build rig

package rig

import (
	"flag"
	"fmt"
	"os"
	"testing"
	"time"
)

var steady = flag.Duration("steady", 10*time.Minute, "how long each kit is watched for stalls")

func TestKit(t *testing.T) {
	for _, arch := range []string{"amd64", "i386"} {
		for cpus := 1; cpus <= 2; cpus++ {
			t.Run(fmt.Sprintf("%s/%dcpu", arch, cpus), func(t *testing.T) {
				newMachine(t, arch, cpus).check("TestKit", "systemd.setenv=RIG_STEADY="+steady.String())
				load, _ := os.ReadFile("/proc/loadavg") // it is only shown
				t.Logf("the host's load: %s", load)
			})
		}
	}
}
