package main

import (
	"context"
	"fmt"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/kit/demo"
)

func init() {
	var record string
	var speed float64
	var duration time.Duration
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Show the gateway at work, with an emulated chip and a built-in broker",
		Long: `Demo runs the gateway against an emulated chip and a broker on loopback, and prints each
message that a subscriber receives, after its topic. It needs no hardware and no root.
It also serves the live console, and logs its address.

In about a minute and a half, a synthetic patient has an asystole, moves about, and loses
an electrode while the broker is out of reach.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings := demo.Settings(record, speed)
			if err := settings.Source.Validate(); err != nil {
				return usageError{fmt.Errorf("--speed: %w", err)}
			}
			if duration < 0 {
				return usageError{fmt.Errorf("--duration is %v; it cannot be negative", duration)}
			}
			signal.Ignore(syscall.SIGPIPE) // so that `ecgd demo | head` ends in good order
			ctx := cmd.Context()
			if duration > 0 {
				var cancel context.CancelFunc
				ctx, cancel = context.WithTimeout(ctx, duration)
				defer cancel()
			}
			return demo.Run(ctx, settings, daemon.Options{Version: version(), Log: daemon.NewLog()}, cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&record, "record", "", "play this recording `file` instead of the synthetic patient")
	cmd.Flags().Float64Var(&speed, "speed", 1, "play up to this many `times` faster than real time")
	cmd.Flags().DurationVar(&duration, "duration", 0, "stop after this much real `time`, such as 30s (default: at the signal's end)")
	root.AddCommand(cmd)
}
