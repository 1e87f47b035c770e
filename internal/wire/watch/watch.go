// Package watch subscribes to one kit or a fleet, and prints what they say for a person.
// It does what every subscriber should: it drops duplicates, looks for holes in seq, and judges a kit by age.
package watch

import (
	"cmp"
	"context"
	"crypto/rand"
	"io"
	"log/slog"
	"slices"
	"sync"
	"time"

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
	// The configuration may be a kit's, whose own id would evict it. The default has 23 bytes, which every broker must take.
	settings.ClientID = cmp.Or(settings.ClientID, "ecgd") + "-watch-" + rand.Text()[:12]
	settings.Log = options.Log
	link := mqtt.New(settings)

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var mu sync.Mutex
	p := &printer{out: out, alarmsOnly: options.AlarmsOnly, kits: map[string]*kit{}}
	use := func(task func()) {
		mu.Lock()
		defer mu.Unlock()
		if task(); p.err != nil {
			stop()
		}
	}
	receive := func(in mqtt.Inbound) { use(func() { p.receive(in) }) }
	devices := slices.Compact(slices.Sorted(slices.Values(options.Devices)))
	for _, device := range devices {
		p.kit(device)
	}
	if len(devices) == 0 {
		devices = []string{"+"}
	}
	for _, device := range devices {
		// The status comes last, so that its line shows that the rest is being heard.
		for _, topic := range slices.Backward(watchedTopics) {
			link.Subscribe(message.Prefix(device)+topic, receive)
		}
	}
	var running sync.WaitGroup
	running.Go(func() { link.Run(ctx) })
	for ctx.Err() == nil {
		select {
		case now := <-time.After(time.Second):
			use(func() { p.judgeAll(now) })
		case <-ctx.Done():
		}
	}
	running.Wait()

	mu.Lock()
	defer mu.Unlock()
	p.writeTotals()
	return p.err
}
