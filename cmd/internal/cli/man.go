package cli

import (
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"
)

// newManCommand is for those who package pgorder, and so is left out of the help.
func newManCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:    "man DIR",
		Short:  "Write the manual pages into a folder",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := os.MkdirAll(args[0], 0o750); err != nil {
				return err
			}
			escapeForMarkdown(cmd.Root())
			return doc.GenManTree(cmd.Root(), &doc.GenManHeader{Source: "pgorder " + version(), Manual: "pgorder manual"}, args[0])
		},
	}
}

var markdown = strings.NewReplacer(`\`, `\\`, "*", `\*`, "_", `\_`, "<", `\<`, "\n  ", "\n    ")

// showPlaceholder has a page say "--jobs=N", where cobra would put the default.
func showPlaceholder(flag *pflag.Flag) {
	placeholder, usage := pflag.UnquoteUsage(flag)
	if placeholder == "" {
		placeholder = "true"
	} else if flag.DefValue != "" && flag.DefValue != "[]" {
		usage += " (default " + flag.DefValue + ")"
	}
	flag.DefValue, flag.Usage = placeholder, markdown.Replace(usage)
}

// escapeForMarkdown keeps help as it is written, since cobra makes the pages by way of Markdown.
func escapeForMarkdown(cmd *cobra.Command) {
	cmd.Long, cmd.DisableAutoGenTag = markdown.Replace(cmd.Long), true
	cmd.LocalFlags().VisitAll(showPlaceholder)
	for _, child := range cmd.Commands() {
		escapeForMarkdown(child)
	}
}
