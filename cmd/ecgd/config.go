package main

import (
	"errors"
	"fmt"
	"strings"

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
		Short: "Report every fault in a configuration file and its overlays",
		Long: `Check reads FILE, and over it each conf.d/*.yaml beside it, as the daemon would. It exits 2 if there is a fault.
It warns, and exits 0, of settings that are unlikely to be meant: crossed limits, missing files and unfilled variables.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			overlays, warnings, err := config.Check(args[0])
			if err != nil {
				return usageError{err}
			}
			for _, warning := range warnings {
				cmd.PrintErrln("ecgd: warning:", warning)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), args[0]+": ok"+textIf(len(overlays) > 0, ", with "+strings.Join(overlays, ", ")))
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
