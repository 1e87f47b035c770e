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

// loadConfigDespiteFaults is for the commands that only look for the daemon or its store. The daemon runs on
// with its old settings when its file is spoilt, and that is when they are needed most.
func loadConfigDespiteFaults(cmd *cobra.Command, path string) (config.Config, error) {
	settings, faults := config.Load(path)
	if faults == nil {
		return settings, nil
	}
	settings, err := config.Salvage(path)
	if err != nil {
		return settings, usageError{err}
	}
	cmd.PrintErrf("ecgd: warning: %v\necgd: warning: the daemon cannot start or reload until that is mended; going on with the store in %q\n",
		faults, settings.Storage.Dir)
	return settings, nil
}
