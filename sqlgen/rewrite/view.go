package rewrite

import (
	"github.com/sqlc-dev/oliphant/ast"

	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rewrite/internal/syntax"
)

// view returns the SELECT of a view whose columns may be traced to the tables beneath it, or nil.
// The view itself stays in the query, and its own text is never edited.
func (r *rewriter) view(schema, name string) *syntax.Statement {
	views, ok := r.db.(Views)
	if table := r.db.Table(schema, name); !ok || table == nil || table.Kind != profile.View {
		return nil
	}
	definition, why := views.View(schema, name)
	if why != "" {
		r.note("%s", why)
		return nil
	}
	statement, err := r.grammar.Parse(definition)
	if err != nil || statement.Kind != syntax.Select {
		r.note("the definition of view %s could not be read", name)
		return nil
	}
	hazard := r.hazardIn(statement.Tree, nil)
	if syntax.Has[*ast.LockingClause](statement.Tree) {
		hazard = locksRows
	}
	if hazard != "" {
		r.note("view %s is left alone: %s", name, hazard)
		return nil
	}
	return statement
}
