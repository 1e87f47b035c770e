package main

import (
	"errors"

	"github.com/spf13/cobra"

	"ecgd/internal/station/database"
	"ecgd/internal/station/settings"
)

// configured gives a command the --config flag, and runs it with that file's settings.
func configured(cmd *cobra.Command, run func(args []string, config settings.Station) error) *cobra.Command {
	path := cmd.Flags().String("config", "/etc/ecgd-station/station.yaml", "the station's configuration `file`")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		config, err := settings.Load(*path)
		if err != nil {
			return err
		}
		return run(args, config)
	}
	return cmd
}

// withDatabase runs work on the station's database, whether or not the station runs.
func withDatabase(cmd *cobra.Command, config settings.Station, work func(*database.DB) error) error {
	db, err := database.Open(cmd.Context(), config.Database)
	if err != nil {
		return failed(err)
	}
	return failed(errors.Join(work(db), db.Close()))
}
