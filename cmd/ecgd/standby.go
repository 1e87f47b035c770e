package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"ecgd/internal/wire/message"
)

func init() {
	var a asker
	root.AddCommand(a.register(&cobra.Command{
		Use:   "standby DURATION",
		Short: "Take a break for a shower or new electrodes, such as 20m",
		Long: `Standby silences lead_off and poor_signal, and no other alarm, for up to standby.max.
It ends by itself when its time is up, or when the electrodes are back on.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			length, err := time.ParseDuration(args[0])
			if err != nil {
				return usageError{fmt.Errorf("%.40q is not a duration, such as 90s, 20m or 1h", args[0])}
			}
			event, err := a.ask(cmd, message.Command{Command: message.CommandStandby, DurationS: length.Seconds()})
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "in standby until %s, or until the electrodes are back on\n", event.Until.Local().Format(time.TimeOnly))
			}
			return err
		},
	}), a.register(&cobra.Command{
		Use:   "resume",
		Short: "End a standby",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := a.ask(cmd, message.Command{Command: message.CommandResume})
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), "resumed")
			}
			return err
		},
	}))
}
