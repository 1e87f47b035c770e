package main

import (
	"github.com/spf13/cobra"

	"ecgd/internal/daemon"
)

func init() {
	var configPath string
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the gateway: read the chip, and publish beats and alarms",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := loadConfig(configPath)
			if err != nil {
				return err
			}
			return daemon.Run(cmd.Context(), settings, daemon.Options{Version: version(), Log: daemon.NewLog(), ConfigPath: configPath})
		},
	}
	registerConfig(cmd, &configPath)
	root.AddCommand(cmd)
}
