package main

import (
	"os"

	"github.com/spf13/cobra"

	"ecgd/internal/station/database"
	"ecgd/internal/station/settings"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "backup FILE", Short: "Copy the database to a new file, while the station runs or not", Args: cobra.ExactArgs(1),
	}
	return configured(cmd, func(args []string, config settings.Station) error {
		if !database.IsPostgres(config.Database) {
			if _, err := os.Stat(config.Database); err != nil { // or an empty one would be made, and copied
				return failed(err)
			}
		}
		return withDatabase(cmd, config, func(db *database.DB) error {
			if err := db.Backup(cmd.Context(), args[0]); err != nil {
				return err
			}
			return audit(cmd, db, "backup", args[0])
		})
	})
}
