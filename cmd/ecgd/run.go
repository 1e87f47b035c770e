package main

import (
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"ecgd/internal/kit/daemon"
)

func init() {
	var configPath string
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the gateway: read the chip, and publish beats and alarms",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// A log that is blocked or gone must neither end the daemon nor keep it from ending.
			root.SetErr(daemon.Stderr)
			signal.Ignore(syscall.SIGPIPE)
			go cacheProgram()
			daemon.CollectEarly()
			settings, err := loadConfig(configPath)
			if err != nil {
				return err
			}
			return daemon.Run(cmd.Context(), settings, daemon.Options{Version: version(), Log: daemon.NewLog(), ConfigPath: configPath})
		},
	}
	registerConfig(cmd, &configPath)
	root.AddCommand(cmd)
}

// cacheProgram reads this program into the kernel's cache. The code that first runs
// at an alarm would otherwise come from the disk then, and the disk may hang by that time.
func cacheProgram() {
	if program, err := os.Open("/proc/self/exe"); err == nil {
		_, _ = io.Copy(io.Discard, program) // at worst it is read later
		_ = program.Close()
	}
}
