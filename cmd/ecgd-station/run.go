package main

import (
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/station"
	"ecgd/internal/station/settings"
)

func runCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "run", Short: "Run the station", Args: cobra.NoArgs}
	return configured(cmd, func(_ []string, config settings.Station) error {
		signal.Ignore(syscall.SIGPIPE, syscall.SIGHUP) // neither a log nor a terminal that is gone may end it
		return failed(station.Run(cmd.Context(), config, station.Options{Version: version(), Log: daemon.NewLog()}))
	})
}
