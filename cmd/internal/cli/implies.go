package cli

import (
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/cmd/internal/profilereport"
	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/sqlgen/imply"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func newImpliesCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "implies PROFILE RULE",
		Short: "Say whether a rule follows from a saved profile, and why",
		Long: `Implies takes a rule apart into canonical dependencies, and shows for each what in the
profile proves it, or that it is missing. It needs no database.

The answer is "Holds" (exit 0), "Does not hold" (exit 1), or "Not known" (exit 1) where the
profile did not look: too deep, only sampled, a skipped column, or only some of the rows.`,
		Example: `  pgorder implies shop.json 'events: id orders created_at'
  pgorder implies shop.json 'staff: yr, sal orders yr, bin desc'
  pgorder implies shop.json 'addresses: zip determines city'`,
		Args: cobra.MinimumNArgs(2),
	}
	out := a.output(cmd, "text")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		asked, err := rule.Parse(strings.Join(args[1:], " "))
		if err != nil {
			return err
		}
		p, err := a.readProfile(args[0])
		if err != nil {
			return err
		}
		answer, err := imply.Ask(p, asked)
		if err != nil {
			return err
		}
		err = out.write(func(w io.Writer, style term.Style) error { return profilereport.Answer(w, asked, answer, style) })
		if err == nil && answer.Outcome != imply.Holds {
			return exitBroken
		}
		return err
	}
	return cmd
}
