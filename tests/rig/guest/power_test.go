//go:build rig

package guest

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
)

// TestInstallAlarmingKit leaves a kit that has no broker, and stores alarms as fast as it can.
func TestInstallAlarmingKit(t *testing.T) {
	run(t, "dpkg --install /rig/current.deb")
	var faults []string
	for n := range 200 {
		faults = append(faults, fmt.Sprintf("{kind: over_range, at: %dms, for: 300ms}", 1000+2500*n))
	}
	configure(t, "source: {setup: 3-lead, emulate: synth, speed: 100000, inject: {faults: ["+strings.Join(faults, ", ")+"]}}\n"+
		"alarms: {acquisition_fault: {after: 100ms}}")
	run(t, "ecgd config check /etc/ecgd/ecgd.yaml")
	syscall.Sync()
}

// TestDeliverTheBacklog prints each alarm event that reaches the broker.
func TestDeliverTheBacklog(t *testing.T) {
	in := subscribe(t)
	configure(t, wiring)
	run(t, "systemctl start ecgd")
	await(t, "the backlog is sent", func() bool {
		status := strings.Join(strings.Fields(run(t, "ecgd status")), " ")
		return strings.Contains(status, "link up") && strings.Contains(status, "backlog 0 ") && strings.Contains(status, "storage good")
	})
	in.after(t, func() {}, "the subscriber has caught up", hasBeats)
	for _, m := range in.all() {
		if m.topic == "alarms" {
			fmt.Println("delivered", m.ID, m.State)
		}
	}
}
