package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// release is set by a packager, with -ldflags "-X main.release=1.2.3".
var release string

func init() {
	printVersion := func(cmd *cobra.Command, _ []string) error {
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "ecgd %s %s %s/%s\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		return err
	}
	root.AddCommand(&cobra.Command{Use: "version", Short: "Print the version", Args: cobra.NoArgs, RunE: printVersion})

	// Cobra's own flag words the line otherwise, and its template would keep every unused method in the binary.
	asked := root.Flags().Bool("version", false, "print the version")
	root.RunE = func(cmd *cobra.Command, args []string) error {
		if *asked {
			return printVersion(cmd, args)
		}
		return cmd.Help()
	}
}

func version() string {
	if release != "" {
		return release
	}
	if build, ok := debug.ReadBuildInfo(); ok {
		return versionOf(build)
	}
	return "devel"
}

// versionOf adds the commit to the module's version, which lacks it at a tag, and where Go can work out no version.
func versionOf(build *debug.BuildInfo) string {
	name, modified := strings.CutSuffix(cmp.Or(strings.Trim(build.Main.Version, "()"), "devel"), "+dirty")
	var suffixes []string
	for _, setting := range build.Settings {
		if commit := fmt.Sprintf("%.12s", setting.Value); setting.Key == "vcs.revision" && !strings.Contains(name, commit) {
			suffixes = append(suffixes, commit)
		}
		modified = modified || setting == debug.BuildSetting{Key: "vcs.modified", Value: "true"}
	}
	if modified {
		suffixes = append(suffixes, "dirty")
	}
	return strings.TrimSuffix(name+"+"+strings.Join(suffixes, "."), "+")
}
