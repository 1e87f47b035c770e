package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ecgd/internal/wire/message"
)

func init() {
	var a asker
	root.AddCommand(a.register(&cobra.Command{
		Use:   "mark [TEXT]",
		Short: "Say that the patient felt something, and send the ECG around it",
		RunE: func(cmd *cobra.Command, args []string) error {
			event, err := a.ask(cmd, message.Command{Command: message.CommandMark, Text: strings.Join(args, " ")})
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "marked; the strip %s follows\n", event.MarkID)
			}
			return err
		},
	}))
}
