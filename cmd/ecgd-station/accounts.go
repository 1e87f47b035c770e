package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/user"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ecgd/internal/station/accounts"
	"ecgd/internal/station/database"
	"ecgd/internal/station/settings"
)

func userCommand() *cobra.Command {
	add := &cobra.Command{
		Use: "add NAME", Short: "Add a user, with a password that is typed, or read from stdin", Args: cobra.ExactArgs(1),
	}
	role := roleFlag(add, accounts.Nurse)
	configured(add, func(args []string, config settings.Station) error {
		who := accounts.Identity{Name: args[0], Role: accounts.Role(*role)}
		if err := who.Check(); err != nil {
			return err
		}
		password, err := readPassword(add.Context())
		if err := cmp.Or(err, accounts.CheckPassword(password)); err != nil {
			return err
		}
		return withDatabase(add, config, func(db *database.DB) error {
			if err := accounts.AddUser(add.Context(), db, who, password); err != nil {
				return fmt.Errorf("%q: %w", who.Name, err)
			}
			return audit(add, db, "add_user", who.Name+", "+*role)
		})
	})
	return accountGroup(accounts.User, "Manage the people who may sign in", add)
}

func tokenCommand() *cobra.Command {
	add := &cobra.Command{Use: "add NAME", Short: "Add a token, and print it: this once only", Args: cobra.ExactArgs(1)}
	role := roleFlag(add, accounts.Viewer)
	configured(add, func(args []string, config settings.Station) error {
		who := accounts.Identity{Name: args[0], Role: accounts.Role(*role)}
		if err := who.Check(); err != nil {
			return err
		}
		return withDatabase(add, config, func(db *database.DB) error {
			token, err := accounts.AddToken(add.Context(), db, who)
			if err != nil {
				return fmt.Errorf("%q: %w", who.Name, err)
			}
			_, err = fmt.Println(token)
			return errors.Join(err, audit(add, db, "add_token", who.Name+", "+*role))
		})
	})
	return accountGroup(accounts.Token, "Manage the tokens of programs", add)
}

func roleFlag(cmd *cobra.Command, usual accounts.Role) *string {
	return cmd.Flags().String("role", string(usual), "viewer, nurse or admin")
}

func accountGroup(kind, short string, add *cobra.Command) *cobra.Command {
	list := &cobra.Command{Use: "list", Short: "List each " + kind + " with its role", Args: cobra.NoArgs}
	configured(list, func(_ []string, config settings.Station) error {
		return withDatabase(list, config, func(db *database.DB) error {
			all, err := db.Accounts(list.Context(), kind)
			for _, account := range all {
				fmt.Printf("%s\t%s\n", account.Role, account.Name)
			}
			return err
		})
	})
	remove := &cobra.Command{Use: "remove NAME", Short: "Remove a " + kind + ", which shuts it out at once", Args: cobra.ExactArgs(1)}
	configured(remove, func(args []string, config settings.Station) error {
		return withDatabase(remove, config, func(db *database.DB) error {
			if err := db.RemoveAccount(remove.Context(), kind, args[0]); err != nil {
				return fmt.Errorf("%s %q: %w", kind, args[0], err)
			}
			return audit(remove, db, "remove_"+kind, args[0])
		})
	})
	// Without a Run, cobra would answer an unknown subcommand with help and success.
	group := &cobra.Command{Use: kind, Short: short, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() }}
	group.AddCommand(add, list, remove)
	return group
}

// audit records what was done from the command line.
func audit(cmd *cobra.Command, db *database.DB, action, detail string) error {
	who := os.Getenv("SUDO_USER")
	if account, err := user.Current(); err == nil {
		who = cmp.Or(who, account.Username)
	}
	return db.Audit(cmd.Context(), database.Entry{
		Time: time.Now(), Who: strings.ToValidUTF8(who, "?"), Address: "command line", Action: action, Detail: strings.ToValidUTF8(detail, "?"),
	})
}
