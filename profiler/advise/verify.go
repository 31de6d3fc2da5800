package advise

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgorder/pgorder/fastod"
	"github.com/pgorder/pgorder/profiler/internal/session"
	"github.com/pgorder/pgorder/sqlgen"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// The size of the sample that refutes most claims.
const (
	samplePages = 100
	sampleRows  = 20_000
)

const queryCanceled = "57014"

func (t *table) isProven(claim rule.Claim) bool {
	return fastod.NewSet(t.proven...).Implies(claim.Canonical(t.names)...)
}

func (c *cache) tableOf(dependency rule.Rule) *table {
	return c.tables[name{schema: dependency.Schema, object: dependency.Table}]
}

// refuteCheaply returns why a dependency fails, if that is known or a sample shows it.
func (c *cache) refuteCheaply(ctx context.Context, dependency rule.Rule) (string, error) {
	t, claim := c.tableOf(dependency), dependency.Claim
	if t.RowSecurity {
		return t.hidden(), nil
	}
	if _, tested := t.objections[claim.String()]; !tested && !t.isProven(claim) {
		if err := c.test(ctx, t, t.sample(claim), []rule.Claim{claim}); err != nil {
			return "", err
		}
	}
	return t.objections[claim.String()], nil
}

func (t *table) hidden() string {
	return "row-level security hides rows of " + quote.Ident(t.Name) + " from this role, so no dependency can be verified"
}

// sample returns a FROM item for some rows from all over the table.
func (t *table) sample(claim rule.Claim) string {
	var columns []string
	for _, column := range slices.Concat(t.identity(), rule.Columns(claim.Left), rule.Columns(claim.Right)) {
		columns = appendNew(columns, column)
	}
	from := quote.Table(t.Schema, t.Name)
	if t.Pages > samplePages {
		from += fmt.Sprintf(" TABLESAMPLE SYSTEM (%g) REPEATABLE (0)", 100*samplePages/float64(t.Pages))
	}
	return fmt.Sprintf("(SELECT %s FROM %s LIMIT %d) AS sample", quote.Idents(columns), from, sampleRows)
}

// verify reports whether all the dependencies hold on the whole of their tables.
func (c *cache) verify(ctx context.Context, dependencies []rule.Rule) (bool, error) {
	open := map[*table][]rule.Claim{}
	for _, dependency := range dependencies {
		t, claim := c.tableOf(dependency), dependency.Claim
		if !t.isProven(claim) && !slices.ContainsFunc(open[t], func(c rule.Claim) bool { return c.String() == claim.String() }) {
			open[t] = append(open[t], claim)
		}
	}
	holds := true
	for t, claims := range open {
		if err := c.test(ctx, t, quote.Table(t.Schema, t.Name), claims); err != nil {
			return false, err
		}
		for _, claim := range claims {
			if t.objections[claim.String()] == "" {
				t.proven = append(t.proven, claim.Canonical(t.names)...)
			} else {
				holds = false
			}
		}
	}
	return holds, nil
}

// test looks in some rows for a pair that breaks each claim, and records the outcome.
func (c *cache) test(ctx context.Context, t *table, from string, claims []rule.Claim) error {
	var objections []string
	err := c.pool.Read(ctx, session.Pinned, func(tx *session.Tx) (err error) {
		objections, err = t.scan(ctx, tx, from, claims)
		return err
	})
	switch {
	case session.HidesRows(err):
		objections = slices.Repeat([]string{t.hidden()}, len(claims))
	case session.Rejected(err), session.Code(err) == queryCanceled:
		objections = slices.Repeat([]string{fmt.Sprintf("%s could not be verified: %v", quote.Ident(t.Name), err)}, len(claims))
	case err != nil:
		return err
	}
	for i, claim := range claims {
		t.objections[claim.String()] = objections[i]
	}
	return nil
}

func (t *table) scan(ctx context.Context, tx *session.Tx, from string, claims []rule.Claim) ([]string, error) {
	var hasPair bool
	if err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT FROM "+t.SQL()+" OFFSET 1) AS pgorder_has_pair").Scan(&hasPair); err != nil {
		return nil, err
	}
	if !hasPair {
		return slices.Repeat([]string{quote.Ident(t.Name) + " has too few rows to show a dependency"}, len(claims)), tx.CheckSnapshot(ctx)
	}
	carried := t.carried(claims)
	texts := make([]string, len(carried))
	for i, column := range carried {
		texts[i] = quote.Ident(column) + "::pg_catalog.text"
	}
	objections := make([]string, len(claims))
	for _, scan := range sqlgen.Scans(from, claims, texts, 1) {
		found := tx.PgConn().ExecParams(ctx, scan.SQL, nil, nil, nil, nil).Read()
		if found.Err != nil {
			return nil, found.Err
		}
		for _, row := range found.Rows {
			i, p := readPair(row, carried)
			objections[i] = fmt.Sprintf("in %s, %s: %s", quote.Ident(t.Name), denial(claims[i]), p.describe(claims[i], t.identity()))
		}
	}
	return objections, tx.CheckSnapshot(ctx)
}

// identity returns the columns by which a person can find a row, if the role may read any.
func (t *table) identity() []string {
	key := t.PrimaryKey()
	switch {
	case key != nil && !slices.ContainsFunc(key, func(column string) bool { return !t.Attribute(column).Readable }):
		return key
	case t.Selectable:
		return []string{"ctid"}
	}
	return nil
}

// carried returns the columns that describing a broken claim needs.
func (t *table) carried(claims []rule.Claim) []string {
	columns := t.identity()
	for _, claim := range claims {
		for _, side := range sides(claim) {
			for _, column := range side {
				columns = appendNew(columns, column)
			}
		}
	}
	return columns
}
