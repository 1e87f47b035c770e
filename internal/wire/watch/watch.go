// Package watch subscribes to one kit or a fleet, and prints what they say for a person.
// It does what every subscriber should: it drops duplicates, and looks for holes in seq.
package watch

import (
	"context"
	"crypto/rand"
	"io"
	"log/slog"
	"slices"
	"sync"

	"ecgd/config"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

// Options says what to watch.
type Options struct {
	MQTT config.MQTT
	// Devices is empty for every kit.
	Devices []string
	// AlarmsOnly leaves out beats, quality and summaries, but not their holes.
	AlarmsOnly bool
	Log        *slog.Logger
}

// Run prints to out until ctx ends or out fails.
func Run(ctx context.Context, options Options, out io.Writer) error {
	settings, err := mqtt.OptionsOf(options.MQTT)
	if err != nil {
		return err
	}
	settings.ClientID = "ecgd-watch-" + rand.Text()[:12] // 23 bytes, which every broker must take
	settings.Log = options.Log
	link := mqtt.New(settings)

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var mu sync.Mutex
	p := &printer{out: out, alarmsOnly: options.AlarmsOnly, kits: map[string]*kit{}}
	receive := func(in mqtt.Inbound) {
		mu.Lock()
		defer mu.Unlock()
		if p.receive(in); p.err != nil {
			stop()
		}
	}
	devices := slices.Compact(slices.Sorted(slices.Values(options.Devices)))
	if len(devices) == 0 {
		devices = []string{"+"}
	}
	for _, device := range devices {
		// The status comes last, so that its line shows that the rest is being heard.
		for _, topic := range slices.Backward(watchedTopics) {
			link.Subscribe(message.Prefix(device)+topic, receive)
		}
	}
	link.Run(ctx)

	mu.Lock()
	defer mu.Unlock()
	p.writeTotals()
	return p.err
}
