package watch

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"ecgd/internal/wire/message"
)

// presence judges a kit by the age of its last message, since a will can be lost together with the kit.
type presence struct {
	// heardAt is by this machine's clock.
	heardAt time.Time
	status  message.Status
	// said is the last word on it, as it was printed.
	said            string
	offline, silent bool
}

// hear notes a message that was not retained, which only a living kit or its will can have sent.
func (p *printer) hear(k *kit, topic string, now time.Time) {
	if k.heardAt = now; k.silent && topic != message.TopicStatus {
		k.silent, k.said = false, ""
		p.line(now, k, "online", "it is heard again")
	}
}

func (p *printer) describeStatus(k *kit, status message.Status, retained bool) {
	if retained && status.Time.Equal(k.status.Time.Time) && status.Online == k.status.Online && k.said != "" {
		return // the watch has reconnected, and the kit has said nothing new
	}
	now := time.Now()
	k.status, k.offline, k.silent, k.heardAt = status, !status.Online, false, now
	if retained && status.Online && status.ClockSynced && now.Sub(status.Time.Time) > status.Lifetime() {
		k.heardAt = status.Time.Time
		p.judge(k, now)
		return
	}
	label, text, at := "online", fmt.Sprintf("ecgd %s, stream %s", status.Version, status.Stream), status.Time.Time
	if status.Emulated {
		text += ", emulated"
	}
	if !status.Online {
		label, text = "OFFLINE", "its alarms reach nobody"
		if !retained { // a will's own time is when its connection began
			at = now
		}
	}
	if k.said != text {
		k.said = text
		p.line(at, k, label, text)
	}
	if status.Online {
		p.describeCare(k, status)
	}
	// A will's backlog is as old as its time, and a retained status may be older than a hole.
	if status.Online && status.Backlog == 0 && !retained {
		p.settle(k, at)
	}
}

// judgeAll reports each kit that has just fallen silent.
func (p *printer) judgeAll(now time.Time) {
	for _, name := range slices.Sorted(maps.Keys(p.kits)) {
		p.judge(p.kits[name], now)
	}
}

func (p *printer) judge(k *kit, now time.Time) {
	if age := now.Sub(k.heardAt); age > k.status.Lifetime() && !k.offline && !k.silent {
		k.silent, k.said = true, "silent"
		p.line(now, k, "SILENT", fmt.Sprintf("nothing heard for %v, so take it as OFFLINE: its alarms reach nobody", age.Round(time.Second)))
	}
}
