package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/cmd/internal/checkreport"
	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/config"
	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

func newCheckCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [DSN]",
		Short: "Test rules, or a saved profile, against today's data",
		Long: `Check tests rules on every row, and shows what broke and the rows to look at. The rules come
from --rule, from --profile, or from "rules" and "profiles" in pgorder.yaml.

A band that a profile found is allowed a round width, at least four times the one measured.

Each table is read once, however many rules it has. The exit code is 1 if any rule is broken,
and otherwise 3 if some could not be tested on every row.`,
		Example: `  pgorder check shop --rule 'events: id orders created_at'
  pgorder check shop --rule 'events: id orders created_at to within 5 seconds'
  pgorder check shop --rule 'orders where (paid): id orders paid_at' --max-error 0.1%
  pgorder check shop --profile shop.json --best -o results.xml`,
		Args: cobra.MaximumNArgs(1),
	}
	cmd.Flags().SortFlags = false
	a.settings(cmd, config.Keys[config.Checking]()...)
	best := cmd.Flags().Bool("best", false, "of a profile, test only the findings that its report shows")
	all := cmd.Flags().Bool("all", false, "list every finding of a profile, also those that hold")
	a.settings(cmd, "max-error")
	out := a.output(cmd, "text", "json", "junit")
	a.settings(cmd, connectionKeys...)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		items, gaps, err := a.itemsToCheck(*best)
		if err != nil {
			return err
		}
		if err := a.check(cmd.Context(), args, items); err != nil {
			return err
		}
		err = out.write(func(w io.Writer, style term.Style) error {
			switch out.format {
			case "json":
				return checkreport.JSON(w, items)
			case "junit":
				return checkreport.JUnit(w, items)
			}
			return checkreport.Text(w, items, *all, style)
		})
		if err != nil {
			return err
		}
		return checkExit(items, gaps)
	}
	return cmd
}

// itemsToCheck also counts the gaps: the tables of a profile that have no findings as they failed.
func (a *app) itemsToCheck(onlyBest bool) (items []checkreport.Item, gaps int, err error) {
	s := a.config.Checking
	for _, text := range s.Rules {
		item, err := checkreport.Stated(text)
		if err != nil {
			return nil, 0, err
		}
		items = append(items, item)
	}
	for _, path := range s.Profiles {
		p, err := a.readProfile(path)
		if err != nil {
			return nil, 0, err
		}
		found, err := a.findingsToCheck(p, onlyBest)
		if err != nil {
			return nil, 0, offerTrust(fmt.Errorf("%s: %w", inputName(path), err))
		}
		items, gaps = append(items, found...), gaps+failedTables(p)
	}
	switch {
	case len(items) > 0:
		return items, gaps, nil
	case len(s.Profiles) > 0:
		return nil, 0, errors.New("nothing to check: the profile has no findings")
	}
	return nil, 0, errors.New(`nothing to check: give --rule or --profile, or list "rules" in pgorder.yaml`)
}

func (a *app) findingsToCheck(p *profile.Profile, onlyBest bool) (items []checkreport.Item, err error) {
	for i := range p.Tables {
		t := &p.Tables[i]
		if t.Error != "" {
			a.warnf("%s has nothing to check, as profiling it failed: %s", quote.Table(t.Schema, t.Name), t.Error)
		}
		found, err := checkreport.Found(t, onlyBest, a.config.Checking.TrustConditions)
		if err != nil {
			return nil, err
		}
		items = append(items, found...)
	}
	return items, nil
}

// check gives each item its verdict.
func (a *app) check(ctx context.Context, args []string, items []checkreport.Item) error {
	db, err := a.connect(ctx, args)
	if err != nil {
		return err
	}
	defer db.Close()
	rules := make([]rule.Rule, len(items))
	for i := range items {
		rules[i] = items[i].Rule
	}
	var tasks sync.Map // of *term.Task, by subject
	progress := a.progress(0)
	verdicts, err := db.Check(ctx, rules, profiler.CheckOptions{
		Examples: a.config.Checking.Examples, Show: a.config.Checking.Show,
		OnTable: func(subject string) func() {
			task := progress.Start(subject)
			tasks.Store(subject, task)
			task.Update("checking", 0, 0)
			return func() { task.Done("") }
		},
		OnEvent: func(subject string, event profiler.Event) {
			stored, _ := tasks.Load(subject)
			switch task, begun := stored.(*term.Task); {
			case !begun:
				a.warnf("%s", event.Notice)
			case event.Notice != "":
				a.warnf("%s: %s", subject, event.Notice)
			default:
				task.Update(string(event.Stage), event.Done, event.Total)
			}
		},
	})
	for i, verdict := range verdicts {
		tolerance := a.config.ForTable(verdict.Rule.Schema, verdict.Rule.Table).Profiling.MaxError
		items[i].SetVerdict(verdict, float64(tolerance), tolerance > 0 || a.config.Given("max-error"))
	}
	return err
}

func checkExit(items []checkreport.Item, gaps int) error {
	switch tally := checkreport.Tally(items); {
	case tally[checkreport.Broken] > 0:
		return exitBroken
	case tally[checkreport.Failed] == len(items):
		return fmt.Errorf("no rule could be checked: %s: %w", items[0].Rule.Subject(), items[0].Err)
	case tally[checkreport.Failed]+tally[checkreport.Unproven]+gaps > 0:
		return exitPartial
	}
	return nil
}
