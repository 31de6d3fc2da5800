package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/cmd/internal/html"
	"github.com/pgorder/pgorder/cmd/internal/profilereport"
	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/config"
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

func newProfileCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "profile [DSN]",
		Short: "Find which columns order or determine others",
		Long: `Profile reads tables and reports which of their columns order or determine others.

By default it takes every table and materialized view outside the system schemas, and a
partitioned table once, as a whole. Name a view, a foreign table or a partition with -t.

A table that does not fit in --memory is sampled, and the findings shown are then verified
on all of its rows. If a table fails, the others are still done and the exit code is 3.`,
		Example: `  pgorder profile postgresql://localhost/shop
  pgorder profile shop -n sales -T '*_old' -o profile.json
  pgorder profile shop -t events --where 'tenant_id = 7' --max-error 0.1%
  pgorder profile service=replica -t events --sample 1% --verify all`,
		Args: cobra.MaximumNArgs(1),
	}
	cmd.Flags().SortFlags = false
	a.settings(cmd, config.Keys[config.Profiling]()...)
	out := a.output(cmd, "text", "json", "sql", "html")
	var shown profilereport.Options
	cmd.Flags().BoolVar(&shown.All, "all", false, "show every finding, not only the best")
	cmd.Flags().BoolVar(&shown.Stats, "stats", false, "show the work done on each level of the search")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := a.profile(cmd.Context(), args)
		if err != nil {
			return err
		}
		failed := failedTables(p)
		if failed > 0 && failed == len(p.Tables) && out.replacesFile() {
			return fmt.Errorf("every table failed, so %s is left as it was: %w", out.path, exitPartial)
		}
		err = out.write(func(w io.Writer, style term.Style) error {
			shown.Style, shown.Named = style, byName(a.config.Profiling.Tables)
			return writeProfile(w, p, out.format, shown)
		})
		if err != nil || failed == 0 {
			return err
		}
		return fmt.Errorf("%d of %s failed: %w", failed, words.Count(len(p.Tables), "table"), exitPartial)
	}
	return cmd
}

// byName reports whether there are patterns, and none has a wildcard.
func byName(patterns []string) bool {
	return len(patterns) > 0 && !strings.ContainsAny(strings.Join(patterns, ""), "*?")
}

func writeProfile(w io.Writer, p *profile.Profile, format string, shown profilereport.Options) error {
	switch format {
	case "json":
		return profile.Encode(w, p)
	case "html":
		return html.Profile(w, p, shown)
	case "sql":
		// The conditions are the user's own, not those of a file from elsewhere.
		return sqlgen.Script(w, p, sqlgen.Options{All: shown.All, TrustConditions: true})
	}
	return profilereport.Text(w, p, shown)
}

func (a *app) profile(ctx context.Context, args []string) (*profile.Profile, error) {
	if err := profileOptions(a.config, profiler.Table{}).Validate(); err != nil {
		return nil, err
	}
	db, err := a.connect(ctx, args)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	listing, err := db.Tables(ctx, selection(a.config))
	if err != nil {
		return nil, err
	}
	if err := a.checkListing(listing); err != nil {
		return nil, err
	}
	options := func(table profiler.Table) profiler.Options { return profileOptions(a.config, table) }
	return db.WithProgress(a.watchTables(len(listing.Tables))).Profile(ctx, listing.Tables, options)
}

// checkListing refuses settings that ask for what is not there, and warns of those that leave it out.
func (a *app) checkListing(listing profiler.Listing) error {
	if len(listing.Unmatched) > 0 {
		return errors.New(strings.Join(listing.Unmatched, "; "))
	}
	wanted, unwanted := map[string]bool{}, map[string]bool{}
	for _, table := range listing.Tables {
		options := profileOptions(a.config, table)
		if err := options.Validate(); err != nil {
			return fmt.Errorf("%s.%s: %w", table.Schema, table.Name, err)
		}
		noteColumns(wanted, table, options.Columns)
		noteColumns(unwanted, table, options.ExcludeColumns)
	}
	if names := missing(wanted); names != "" {
		return fmt.Errorf("--columns: no chosen table has a column named %s", names)
	}
	if names := missing(unwanted); names != "" {
		a.warnf("--exclude-columns: no chosen table has a column named %s", names)
	}
	for _, pattern := range listing.Unused {
		a.warnf("--exclude-table: no table matches %q", pattern)
	}
	a.warnOfUnusedSettings(listing.Tables)
	return nil
}

func noteColumns(found map[string]bool, table profiler.Table, names []string) {
	for _, name := range names {
		found[name] = found[name] || table.HasColumn(name)
	}
}

func missing(found map[string]bool) string {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(found)) {
		if !found[name] {
			names = append(names, fmt.Sprintf("%q", name))
		}
	}
	return strings.Join(names, " or ")
}

func (a *app) warnOfUnusedSettings(tables []profiler.Table) {
	names := func(yield func(schema, name string) bool) {
		for _, table := range tables {
			if !yield(table.Schema, table.Name) {
				return
			}
		}
	}
	for _, warning := range a.config.UnmatchedTables(names) {
		a.warnf("%s", warning)
	}
}

func failedTables(p *profile.Profile) (failed int) {
	for i := range p.Tables {
		if p.Tables[i].Error != "" {
			failed++
		}
	}
	return failed
}
