package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/cmd/internal/profilereport"
	"github.com/pgorder/pgorder/cmd/internal/term"
)

func newReportCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report PROFILE",
		Short: "Show a saved profile again",
		Long: `Shows the findings of a saved profile, as text or as one HTML page. It needs no database.
PROFILE is the JSON that "pgorder profile" writes, or - for standard input.`,
		Example: `  pgorder report shop.json
  pgorder report shop.json --all | less
  pgorder report shop.json -o shop.html`,
		Args: cobra.ExactArgs(1),
	}
	out := a.output(cmd, "text", "html")
	var shown profilereport.Options
	cmd.Flags().BoolVar(&shown.All, "all", false, "show every finding, not only the best")
	cmd.Flags().BoolVar(&shown.Stats, "stats", false, "show the work done on each level of the search")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		p, err := a.readProfile(args[0])
		if err != nil {
			return err
		}
		return out.write(func(w io.Writer, style term.Style) error {
			shown.Style = style
			return writeProfile(w, p, out.format, shown)
		})
	}
	return cmd
}
