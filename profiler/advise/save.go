package advise

import (
	"slices"

	"github.com/pgorder/pgorder/internal/band"
	"github.com/pgorder/pgorder/internal/set"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Profile returns the dependencies that the suggestions rely on, in the form that
// `pgorder check` and `pgorder nightly` watch.
func (r *Report) Profile() *profile.Profile {
	p := &profile.Profile{FormatVersion: profile.FormatVersion, Database: r.server.Database, ServerVersion: r.server.Version, Tables: []profile.Table{}}
	for _, query := range r.Queries {
		for _, suggestion := range query.Suggestions {
			for _, d := range suggestion.dependencies {
				d.addTo(entryFor(p, d.table), query.Origin+" "+suggestion.Rule)
			}
		}
	}
	return p
}

func entryFor(p *profile.Profile, t *table) *profile.Table {
	i := slices.IndexFunc(p.Tables, func(entry profile.Table) bool { return entry.Schema == t.Schema && entry.Name == t.Name })
	if i < 0 {
		entry := t.Table.Table
		// The catalog's account of a failure may quote the server, and the server a row.
		entry.Selected, entry.Error = true, ""
		i, p.Tables = len(p.Tables), append(p.Tables, entry)
	}
	return &p.Tables[i]
}

func (d dependency) addTo(entry *profile.Table, rewriteName string) {
	if d.Form == rule.Band {
		// It has the width that the rewrite allows, which is the one to watch.
		stored := band.Stored(d.Claim)
		stored.Evidence = profile.Full
		entry.Bands = set.Add(entry.Bands, stored)
	} else if d.Form != rule.NotNull {
		d.addCanonical(entry)
	}
	i := slices.IndexFunc(entry.Rewrites, func(known profile.Rewrite) bool { return known.Name == rewriteName })
	if i < 0 {
		i, entry.Rewrites = len(entry.Rewrites), append(entry.Rewrites, profile.Rewrite{Name: rewriteName})
	}
	entry.Rewrites[i].ReliesOn = set.Add(entry.Rewrites[i].ReliesOn, d.String())
}

func (d dependency) addCanonical(entry *profile.Table) {
	names := profile.NewNumbering(entry.ColumnNames())
	for _, part := range d.Canonical(names) {
		if !slices.ContainsFunc(entry.Dependencies, func(known profile.Dependency) bool {
			return names.Numbered(known).Compare(part) == 0
		}) {
			named := names.Named(part)
			named.Evidence = profile.Full
			entry.Dependencies = append(entry.Dependencies, named)
		}
	}
}
