package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/wire/message"
)

// asker holds the flags of the commands that tell the running daemon to do something.
type asker struct{ configPath, by string }

func (a *asker) register(cmd *cobra.Command) *cobra.Command {
	registerConfig(cmd, &a.configPath)
	cmd.Flags().StringVar(&a.by, "by", "", "the `name` of who asks, for the event (default: your user name)")
	return cmd
}

func (a *asker) ask(cmd *cobra.Command, command message.Command) (message.Event, error) {
	command.By = cmp.Or(a.by, os.Getenv("SUDO_USER"), os.Getenv("USER"))
	if err := command.Check(); err != nil {
		return message.Event{}, usageError{err}
	}
	dir, err := storeOf(cmd, a.configPath)
	if err != nil {
		return message.Event{}, err
	}
	return daemon.Ask(cmd.Context(), dir, command)
}

func storeOf(cmd *cobra.Command, configPath string) (dir string, err error) {
	settings, err := loadConfigDespiteFaults(cmd, configPath)
	return settings.Storage.Dir, err
}
