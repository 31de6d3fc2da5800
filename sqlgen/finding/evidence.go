package finding

import (
	"github.com/pgorder/pgorder/internal/words"
	"github.com/pgorder/pgorder/sqlgen/profile"
)

// Basis says on which rows of t the finding held, where it is shown away from its table:
// "held on all 1,200 rows".
func (f Finding) Basis(t *profile.Table) string {
	t, f = f.Resolve(t)
	rows, all := words.Count(t.RowsRead, "row"), "all "
	switch {
	case f.Evidence != profile.Full:
		rows, all = "a sample of "+rows, ""
	case t.Sample != nil || t.RowsRead < 2:
		rows = "rows"
	}
	if t.Where != "" {
		rows += " that met the condition"
	}
	if t.RowSecurity {
		rows += " seen through row-level security"
	}
	basis := "held on " + all + rows
	if f.ViolatingRows > 0 {
		basis = "nearly held: broken by " + words.Number(f.ViolatingRows) + " of " + all + rows
	}
	if f.Evidence != profile.Full {
		basis += ", not verified"
	}
	return basis
}

// Certain reports whether the finding held on every row that t stands for, with no exception.
func (f Finding) Certain() bool {
	return f.Form != Conditional && f.Evidence == profile.Full && f.ViolatingRows == 0
}
