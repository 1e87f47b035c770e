//go:build !manpages

package manpages

import "github.com/spf13/cobra"

// AddTo adds nothing in this build.
func AddTo(*cobra.Command) {}
