package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"ecgd/config"
)

func init() {
	command := &cobra.Command{
		Use:   "config",
		Short: "Check a configuration file, or print the default one",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return usageError{errors.New(`use "ecgd config check FILE" or "ecgd config default"`)}
		},
	}
	command.AddCommand(&cobra.Command{
		Use:   "check FILE",
		Short: "Report every fault in a configuration file",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := loadConfig(args[0]); err != nil {
				return err
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), args[0]+": ok")
			return err
		},
	}, &cobra.Command{
		Use:   "default",
		Short: "Print every key with its default, meaning and limits",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprint(cmd.OutOrStdout(), config.DefaultYAML())
			return err
		},
	})
	root.AddCommand(command)
}
