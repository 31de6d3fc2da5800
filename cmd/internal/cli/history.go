package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/cmd/internal/nightlyreport"
	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/internal/textfile"
	"github.com/pgorder/pgorder/profiler/nightly"
)

func newHistoryCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history --state DIR|DSN",
		Short: "Show how long each dependency has held",
		Long: `History shows how long each watched dependency has held, or been broken, in the runs of
"pgorder nightly". It reads only the state, and needs no connection to the profiled database.`,
		Example: `  pgorder history --state /var/lib/pgorder
  pgorder history --state postgresql://ops/ops -t events --all`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().SortFlags = false
	a.settings(cmd, "state", "state-schema")
	cmd.Flags().Lookup("state").Usage = "the `DIR|DSN` in which nightly remembers its runs"
	tables := cmd.Flags().StringArrayP("table", "t", nil, "only tables that match `PATTERN` (repeatable)")
	all := cmd.Flags().Bool("all", false, "also list the dependencies that nobody watches, and every run")
	out := a.output(cmd, "text", "json")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		history, err := nightly.History(cmd.Context(), a.nightlyState(), *tables...)
		if err != nil {
			return err
		}
		return out.write(func(w io.Writer, style term.Style) error {
			if out.format == "json" {
				return textfile.WriteJSON(w, history)
			}
			return nightlyreport.History(w, history, nightlyreport.Options{All: *all, Style: style})
		})
	}
	return cmd
}
