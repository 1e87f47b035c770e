package daemon

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"

	"ecgd/internal/kit/console"
	"ecgd/internal/wire/message"
)

// newConsole serves the live console, /metrics and /healthz.
func newConsole(k *kit) (part, error) {
	settings := k.config.Console
	if settings.Listen == "" {
		return part{}, nil
	}
	listenHost, _, _ := net.SplitHostPort(settings.Listen) // the configuration was checked
	hosts := append([]string{listenHost}, settings.Hosts...)
	if name, err := os.Hostname(); err == nil {
		hosts = append(hosts, name, name+".local")
	}
	c := console.New(console.Options{
		Device: k.config.Device, Layout: k.layout, SensesRL: k.config.Source.Chip == "ads1293",
		Token: settings.Token, TokenFile: settings.TokenFile, Hosts: hosts, Log: k.log,
		TimeOf: k.clock.at, Status: k.status, Linked: k.link.Connected,
		RawLost: k.rawLost, LogDropped: func() uint64 { _, lines := Stderr.state(); return lines },
		Settings: k.settings.Load, Standby: k.standbyNow, Inspect: k.monitor.Inspect,
		Acknowledge: func(id string) error { return k.acknowledge(id, byConsole) }, AcknowledgedBy: k.attention.acknowledgedBy, Latch: k.attention.latch,
		Obey: func(command message.Command) error {
			command.By = byConsole
			_, err := k.obeyChecked(command)
			return err
		},
		HistoryDir: filepath.Join(k.config.Storage.Dir, "history"), OwnerKnown: k.stayKnown.Load,
	})
	k.onStrip(c.AddStrip)
	k.markListeners, k.attention.listeners = append(k.markListeners, c.AddMark), append(k.attention.listeners, c.Unlatch)
	begin := func() error {
		owner := k.owner()
		c.Begin(console.Stream{ID: k.stream, Patient: k.stay.patient, Owner: fmt.Sprintf("%q %q %q %v", owner.Stay, owner.Device, owner.Patient, owner.Emulated)})
		return nil
	}
	serve := func(ctx context.Context) { c.Serve(ctx, settings.Listen) }
	return part{observe: c.Observe, begin: begin, run: parts{{run: serve}, {run: c.Keep}}.run}, begin()
}
