package plan

import "testing"

func FuzzParse(f *testing.F) {
	f.Add([]byte(`[{"Plan": {"Node Type": "Limit", "Plan Rows": 1, "Plans": [{"Node Type": "Sort", "Sort Key": ["a"], "Plans": [
		{"Node Type": "Index Scan", "Relation Name": "t_1", "Index Name": "i", "Index Cond": "(a > 1)", "Plan Rows": 9}]}]}}]`))
	f.Fuzz(func(t *testing.T, explained []byte) {
		shape, err := Parse(explained, map[string]Partition{"t_1": {Parent: "t", Key: "a"}})
		if err != nil {
			return
		}
		if gains := Gains(shape, shape, []string{"t"}); len(gains) > 0 {
			t.Errorf("a plan gains %q over itself", gains)
		}
	})
}
