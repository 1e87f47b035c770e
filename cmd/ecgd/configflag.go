package main

import (
	"github.com/spf13/cobra"

	"ecgd/config"
)

// registerConfig adds the flag of the commands that work on this kit. Its default is the file that the systemd unit names.
func registerConfig(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "config", "/etc/ecgd/ecgd.yaml", "the daemon's configuration `file`")
}

func loadConfig(path string) (config.Config, error) {
	settings, err := config.Load(path)
	if err != nil {
		return settings, usageError{err}
	}
	return settings, nil
}
