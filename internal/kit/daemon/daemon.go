// Package daemon assembles the gateway: a chip, the monitor, the outbox, the link to the broker,
// and the parts that turn the monitor's steps into messages. See part.go for how to add one.
package daemon

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"ecgd/acquire"
	"ecgd/config"
	"ecgd/internal/monitor"
	"ecgd/storage"
)

// lastCall is how long a daemon that must stop goes on sending. The rest stays in the outbox.
const lastCall = 2 * time.Second

// diskDeadline is the longest that an alarm, or the start, waits for the disk.
const diskDeadline = 500 * time.Millisecond

// stopWait is how long a task may take to stop. One that takes longer hangs in a call to the disk, and is left there.
// The link's farewell fits into it.
const stopWait = 3 * time.Second

// Options holds what a daemon needs besides its configuration.
type Options struct {
	Version string
	Log     *slog.Logger
	// ConfigPath is the file that the configuration came from, if any.
	ConfigPath string
	// Patient, if set, is played through the emulated chip instead of source.emulate.
	Patient acquire.Source
	// Device, if set, is read as if it were the real chip, and closed.
	Device *acquire.Device
	// Observe, if set, sees each step after the parts have.
	Observe func(*monitor.Step)
}

// Run is the gateway. It returns nil once ctx ends, or once an emulated record has ended
// and a broker has acknowledged every message.
func Run(ctx context.Context, settings config.Config, options Options) (err error) {
	// The outbox's lock comes first, so that a second daemon cannot reset the chip under the first.
	// If even the lock hangs, the one on the chip's SPI port refuses it.
	outbox, err := storage.OpenWithDeadline(settings.Storage, diskDeadline)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, outbox.Close()) }()

	device, closeSource, err := openSource(settings.Source, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closeSource()) }()

	k, err := newKit(settings, options, device, outbox)
	if err != nil {
		return err
	}
	parts, err := buildParts(k)
	if err != nil {
		return err
	}
	k.log.Info("monitoring", "device", settings.Device, "chip", settings.Source.Chip, "emulated", k.emulated(), "stream", k.stream, "config", options.ConfigPath)

	if k.emulated() { // such a chip starts with the first Read, however long the set-up took
		k.clock.origin = time.Now()
	}
	// The link outlasts the parts, so that what they publish while closing is still sent.
	stopLink := background(ctx, k.link.Run)
	stopParts := background(ctx, parts.run)
	err = k.monitorStreams(ctx, parts)
	_ = device.Close() // an unread chip would count drops; closeSource returns the error
	k.drain(ctx, err == nil)
	stopParts()
	err = errors.Join(err, parts.close())
	stopLink()
	k.log.Info("stopped", "backlog", outbox.Stats().Backlog)
	return err
}

// background runs a task until stop is called, which waits for it up to stopWait.
func background(ctx context.Context, task func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		task(ctx)
	}()
	return func() {
		cancel()
		select {
		case <-stopped:
		case <-time.After(stopWait):
		}
	}
}

// drain waits for the outbox to empty: without limit after a record's end, and otherwise briefly.
func (k *kit) drain(ctx context.Context, sourceHealthy bool) {
	if sourceHealthy && ctx.Err() == nil {
		k.log.Info("the record has ended; sending the rest", "backlog", k.outbox.Stats().Backlog)
		k.link.Drain(ctx)
	}
	if k.link.Connected() {
		k.link.Settle(lastCall)
	}
}
