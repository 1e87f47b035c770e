package main

import (
	"github.com/spf13/cobra"

	"ecgd/config"
	"ecgd/internal/daemon"
)

// defaultConfigPath is the file that the systemd unit names.
const defaultConfigPath = "/etc/ecgd/ecgd.yaml"

func init() {
	var configPath string
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the gateway: read the chip, and publish beats and alarms",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := config.Load(configPath)
			if err != nil {
				return usageError{err}
			}
			return daemon.Run(cmd.Context(), settings, daemon.Options{Version: version(), Log: daemon.NewLog(), ConfigPath: configPath})
		},
	}
	cmd.Flags().StringVar(&configPath, "config", defaultConfigPath, "the configuration `file`")
	root.AddCommand(cmd)
}
