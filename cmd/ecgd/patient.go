package main

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ecgd/internal/kit/memory"
	"ecgd/internal/kit/rawring"
	"ecgd/internal/wire/message"
)

func init() {
	patient := &cobra.Command{
		Use: "patient", Short: "Say whom the kit watches", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return usageError{errors.New("add admit, discharge or erase")} },
	}
	patient.AddCommand(admitCommand(), dischargeCommand(), eraseCommand())
	root.AddCommand(patient)
}

func admitCommand() *cobra.Command {
	var a asker
	return a.register(&cobra.Command{
		Use:   "admit ID",
		Short: "Start a patient's time with the kit, and end that of any other",
		Long:  "Admit puts ID, which is any one line of up to 128 bytes, on all that the kit sends and stores from now on.",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			event, err := a.ask(cmd, message.Command{Command: message.CommandAdmit, Patient: args[0]})
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "admitted %q\n", event.Patient)
			}
			return err
		},
	})
}

func dischargeCommand() *cobra.Command {
	var a asker
	command := message.Command{Command: message.CommandDischarge}
	cmd := a.register(&cobra.Command{
		Use:   "discharge",
		Short: "End the patient's time with the kit",
		Long: `Discharge closes the patient's alarms, and forgets their limits and what was learned of them.
Their waiting messages are still delivered. At a terminal it offers to erase their raw ECG.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			dir, err := storeOf(cmd, a.configPath)
			if err != nil {
				return err
			}
			admitted, _ := admittedIn(dir) // the daemon has the last word
			kept := admitted != "" && ringHolds(dir, admitted)
			if kept && !cmd.Flags().Changed("erase") && isTerminal(os.Stdin) {
				fmt.Fprintf(cmd.ErrOrStderr(), "Erase the raw ECG of %q? [y/N] ", admitted)
				reply, _ := bufio.NewReader(os.Stdin).ReadString('\n') // no reply is a no
				command.Patient, command.Erase = admitted, strings.HasPrefix(strings.ToLower(strings.TrimSpace(reply)), "y")
			}
			event, err := a.ask(cmd, command)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "discharged %q\n", event.Patient)
			switch {
			case event.Cause != "":
				return errors.New(event.Cause)
			case command.Erase:
				fmt.Fprintln(cmd.OutOrStdout(), "their raw ECG is erased")
			case kept:
				fmt.Fprintln(cmd.OutOrStdout(), "their raw ECG is kept; ecgd patient erase ID erases it")
			}
			return nil
		},
	})
	cmd.Flags().BoolVar(&command.Erase, "erase", false, "erase the patient's raw ECG, without asking")
	return cmd
}

func eraseCommand() *cobra.Command {
	var configPath string
	cmd := &cobra.Command{
		Use:   "erase ID",
		Short: "Erase a discharged patient's raw ECG",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir, err := storeOf(cmd, configPath)
			if err != nil {
				return err
			}
			if admitted, err := admittedIn(dir); err != nil {
				return err
			} else if admitted == args[0] {
				return errors.New("the kit is still recording under that ID; discharge the patient first")
			}
			erased, err := rawring.Erase(rawring.Folder(dir), args[0])
			if err != nil {
				return err
			} else if erased == 0 {
				return fmt.Errorf("the ring holds nothing of %q", args[0])
			}
			fmt.Fprintf(cmd.OutOrStdout(), "the raw ECG of %q is erased\n", args[0])
			return nil
		},
	}
	registerConfig(cmd, &configPath)
	return cmd
}

// admittedIn reads the store, so it needs no daemon.
func admittedIn(dir string) (patient string, err error) {
	care, err := memory.LoadCare(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("cannot tell who is admitted: %w", err)
	}
	return care.Patient, nil
}

func ringHolds(dir, patient string) bool {
	stretches, _ := rawring.List(rawring.Folder(dir)) // at worst there is no offer
	return slices.ContainsFunc(stretches, func(s rawring.Stretch) bool { return s.Patient == patient })
}

func isTerminal(file *os.File) bool {
	info, err := file.Stat()
	null, _ := os.Stat(os.DevNull)
	return err == nil && info.Mode()&fs.ModeCharDevice != 0 && !os.SameFile(info, null)
}
