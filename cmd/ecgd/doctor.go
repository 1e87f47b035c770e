package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ecgd/internal/kit/doctor"
)

func init() {
	var configPath string
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check the kit, from the chip to the broker",
		Long: `Doctor checks the device nodes, the chip's ID and registers, its test signal, sample rate and noise,
the electrodes and their placement, mains hum, the store, the clock and a round trip to each broker.
Each failure says what to do. A real chip can be examined only while the service is stopped.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := loadConfig(configPath)
			if err != nil {
				return err
			}
			checks, failed := 0, 0
			doctor.Examine(cmd.Context(), settings, func(finding doctor.Finding) {
				if cmd.Context().Err() != nil {
					return // an interrupted check has found nothing
				}
				fmt.Fprintln(cmd.OutOrStdout(), finding)
				if checks++; finding.Verdict == doctor.Fail {
					failed++
				}
			})
			if failed > 0 {
				return fmt.Errorf("%d of %d checks failed", failed, checks)
			}
			return cmd.Context().Err()
		},
	}
	registerConfig(cmd, &configPath)
	root.AddCommand(cmd)
}
