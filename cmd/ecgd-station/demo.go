package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/hooks/auth"
	"github.com/mochi-mqtt/server/v2/listeners"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/station"
	"ecgd/internal/station/settings"
)

func demoCommand() *cobra.Command {
	config := settings.Default()
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Show the station at work, with a ward of emulated kits and a built-in broker",
		Long: `Demo runs a dozen gateways on emulated chips, a broker and the station in one process, until
it is interrupted. It asks for no account, and leaves nothing behind.

Within two minutes one synthetic patient is in atrial fibrillation, one has ventricular
fibrillation, one takes a shower, one loses an electrode, and one kit dies.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := settings.CheckListen(config.Listen); err != nil {
				return fmt.Errorf("--listen: %w", err)
			}
			return failed(runDemo(cmd.Context(), config))
		},
	}
	cmd.Flags().StringVar(&config.Listen, "listen", config.Listen, "serve the pages at this `address`")
	return cmd
}

func runDemo(ctx context.Context, config settings.Station) (err error) {
	dir, err := os.MkdirTemp("", "ecgd-station-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	broker := mochi.New(&mochi.Options{InlineClient: true, Logger: slog.New(slog.DiscardHandler)})
	defer func() { err = errors.Join(err, broker.Close()) }()
	if err := errors.Join(broker.AddHook(new(auth.AllowHook), nil), broker.AddListener(listeners.NewNet("loopback", listener)), broker.Serve()); err != nil {
		return err
	}
	config.MQTT.Broker, config.Database, config.SilentAfter = "tcp://"+listener.Addr().String(), filepath.Join(dir, "station.db"), 15*time.Second

	all, ctx := errgroup.WithContext(ctx)
	all.Go(func() error {
		return station.Run(ctx, config, station.Options{Version: version(), Log: daemon.NewLog(), Demo: true})
	})
	for i, story := range stories {
		bed := bed{story: story, number: i + 1, broker: broker}
		all.Go(func() error { return bed.run(ctx, config.MQTT.Broker, dir) })
	}
	return all.Wait()
}
