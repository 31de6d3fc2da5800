package params

import "testing"

// FuzzText checks that whatever is respelled can be restored.
func FuzzText(f *testing.F) {
	f.Add("SELECT extract($1 FROM a), interval $2 day, N$3, normalize(b, $4) FROM t WHERE c IN ($5 /*, ... */) GROUP BY a / 2")
	f.Add("SELECT $1[1], ($2).a, timestamp(0) with time zone $3 /*pgorder0*/")
	f.Fuzz(func(t *testing.T, sql string) {
		sql = separate(sql)
		read, err := readText(sql)
		if err != nil || read.count == 0 {
			return
		}
		shapeOf(read.root)
		r := read.render(repairs{})
		if got := r.restorer().Replace(r.sql); got != sql {
			t.Errorf("%q became %q, and then %q", sql, r.sql, got)
		}
	})
}
