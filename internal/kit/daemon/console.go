package daemon

import (
	"context"
	"net"
	"os"

	"ecgd/internal/kit/console"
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
		Device: k.config.Device, Stream: k.stream, Layout: k.layout, SensesRL: k.config.Source.Chip == "ads1293",
		Token: settings.Token, TokenFile: settings.TokenFile, Hosts: hosts, Log: k.log,
		TimeOf: k.clock.at, Status: k.status, Linked: k.link.Connected,
		RawLost: k.rawLost, LogDropped: func() uint64 { _, lines := Stderr.state(); return lines },
		Acknowledge: k.monitor.Acknowledge, Inspect: k.monitor.Inspect,
	})
	k.onStrip(c.AddStrip)
	return part{observe: c.Observe, run: func(ctx context.Context) { c.Serve(ctx, settings.Listen) }}, nil
}
