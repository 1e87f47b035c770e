// Command ecgd is an ECG edge gateway: it reads an ADS1293 or ADS1298 over SPI, and publishes
// quality-gated beats and alarms over MQTT.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"ecgd/internal/base/manpages"
	_ "ecgd/internal/base/noavx512"
	"ecgd/internal/kit/daemon"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// root is the command tree. Each command's file adds itself to it.
var root = &cobra.Command{
	Use:           "ecgd",
	Short:         "An ECG edge gateway: beats and alarms from an ADS1293 or ADS1298, over MQTT",
	SilenceUsage:  true,
	SilenceErrors: true,
}

// usageError marks a fault in the command line or the configuration.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func main() {
	os.Exit(execute())
}

func execute() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	// Whatever fails before a command starts is a fault in the command line.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	manpages.AddTo(root)
	err := root.ExecuteContext(ctx)
	daemon.Stderr.Flush()
	if err == nil {
		return 0
	}
	fmt.Fprintln(root.ErrOrStderr(), "ecgd:", err)
	daemon.Stderr.Flush()
	if !started || errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitFailure
}
