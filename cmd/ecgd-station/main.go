// Command ecgd-station is the care team's end of a fleet of ecgd kits: a ward on one screen, a pager, and reports.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	_ "time/tzdata" // a report is in its reader's zone, whatever this machine has installed

	"github.com/spf13/cobra"

	"ecgd/internal/base/manpages"
	"ecgd/internal/kit/daemon"
)

// release is set by a packager, with -ldflags "-X main.release=1.2.3".
var release string

// failure marks an error that is not the fault of the command line or the configuration.
type failure struct{ error }

func failed(err error) error {
	if err == nil {
		return nil
	}
	return failure{err}
}

func main() {
	const exitFailure, exitUsage = 1, 2
	root := &cobra.Command{
		Use: "ecgd-station", Short: "One screen for a ward of ecgd kits, a pager, and a report for each patient", Version: version(),
		SilenceUsage: true, SilenceErrors: true,
	}
	root.AddCommand(runCommand(), demoCommand(), userCommand(), tokenCommand(), backupCommand())
	manpages.AddTo(root)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	err := root.ExecuteContext(ctx)
	if err != nil {
		fmt.Fprintln(daemon.Stderr, "ecgd-station:", err)
	}
	daemon.Stderr.Flush()
	switch {
	case errors.As(err, new(failure)):
		os.Exit(exitFailure)
	case err != nil:
		os.Exit(exitUsage)
	}
}

func version() string {
	if build, ok := debug.ReadBuildInfo(); ok && release == "" && build.Main.Version != "(devel)" {
		return cmp.Or(build.Main.Version, "devel")
	}
	return cmp.Or(release, "devel")
}
