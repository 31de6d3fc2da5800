package condition_test

import (
	"strings"
	"testing"

	"github.com/sqlc-dev/oliphant"

	"github.com/pgorder/pgorder/sqlgen/condition"
)

func FuzzClean(f *testing.F) {
	for _, sql := range []string{"a = 'x\\' -- c\nAND b[1:n] > $$;$$", `"a""b" IS NULL /* ) */`, "true) OR (false", "E'\\n' < f(U&'\\0041')"} {
		f.Add(sql)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		clean, err := condition.Clean(sql)
		if err != nil || clean == "" {
			return
		}
		_ = condition.Harmless(clean)
		if again, err := condition.Clean(clean); again != clean || err != nil || strings.ContainsAny(clean, "\r\n") {
			t.Errorf("%q became %q, and then %q with error %v", sql, clean, again, err)
		}
		if tree, err := oliphant.Parse("SELECT WHERE (" + clean + ") LIMIT 1"); err != nil || tree.GetStmts()[0].GetStmt().GetSelectStmt().GetLimitCount() == nil {
			t.Errorf("%q leaves its parentheses; error %v", clean, err)
		}
	})
}
