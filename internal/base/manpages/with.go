//go:build manpages

package manpages

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// AddTo adds the command that writes a page for each of root's.
func AddTo(root *cobra.Command) {
	root.AddCommand(&cobra.Command{
		Use: "manpages DIR", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			// Its pages would tell how to install what the package already holds.
			if completion, _, err := root.Find([]string{"completion"}); err == nil {
				completion.RemoveCommand(completion.Commands()...)
				completion.Long, completion.Use, completion.Run = "", "completion bash|zsh|fish|powershell", func(*cobra.Command, []string) {}
			}
			prepare(root)
			return doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "ecgd", Manual: "ecgd manual"}, args[0])
		},
	})
}

var escapeMarkdown = strings.NewReplacer("*", `\*`, "<", `\<`, ">", `\>`)

// prepare keeps plain help from being read as Markdown.
func prepare(cmd *cobra.Command) {
	cmd.Long, cmd.DisableAutoGenTag = escapeMarkdown.Replace(cmd.Long), true
	for _, child := range cmd.Commands() {
		prepare(child)
	}
}
