// Package demo runs the whole gateway in one process: an emulated chip, the daemon, a broker and a subscriber.
package demo

import (
	"context"
	"errors"
	"io"
	"net"
	"os"

	"ecgd/config"
	"ecgd/internal/kit/console"
	"ecgd/internal/kit/daemon"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/mqtt"
)

// Settings returns the configuration of a demo that plays record, or the built-in story if that is empty.
func Settings(record string, speed float64) config.Config {
	settings := config.Default()
	settings.Device = "demo"
	settings.Source.Emulate, settings.Source.Speed = record, speed
	return settings
}

// Run prints each message that the broker delivers to out, until the signal, ctx or out ends.
// It leaves nothing behind.
func Run(ctx context.Context, settings config.Config, options daemon.Options, out io.Writer) (err error) {
	if settings.Storage.Dir, err = os.MkdirTemp("", "ecgd-demo-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(settings.Storage.Dir)) }()

	broker, err := startBroker(context.WithoutCancel(ctx), mqtt.ClientID(settings))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, broker.server.Close()) }()
	settings.MQTT.Broker = broker.url

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	printer, err := startPrinter(broker.url, out, stop)
	if err != nil {
		return err
	}
	defer printer.close()

	if settings.Console.Listen, err = freeAddress(ctx, settings.Console.Listen); err != nil {
		return err
	}
	consoleURL := console.URL(settings.Console.Listen)

	if settings.Source.Emulate == "" {
		if options.Patient, err = storyPatient(); err != nil {
			return err
		}
		director := director{enter: func(s scene) {
			options.Log.Info("demo: "+s.caption, "console", consoleURL) // the daemon's own line has scrolled away
			broker.setDown(s.outage)
		}}
		options.Observe = func(step *monitor.Step) { director.advance(step.Now) }
	}
	return daemon.Run(ctx, settings, options)
}

// freeAddress returns the usual address, or another on loopback if something listens there.
func freeAddress(ctx context.Context, usual string) (string, error) {
	ctx = context.WithoutCancel(ctx)
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", usual)
	if err != nil {
		if listener, err = new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0"); err != nil {
			return "", err
		}
	}
	return listener.Addr().String(), listener.Close()
}
