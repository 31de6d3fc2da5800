package plan

import "testing"

func FuzzParse(f *testing.F) {
	f.Add(`[{"Plan": {"Node Type": "Limit", "Plan Rows": 1, "Plans": [{"Node Type": "Sort", "Sort Key": ["a"], "Plans": [
		{"Node Type": "Index Scan", "Relation Name": "t_1", "Index Name": "i", "Index Cond": "(a > 1)", "Plan Rows": 9}]}]}}]`)
	f.Add(`[{"Plan": {"Plans": [null]}}]`)
	f.Add(`[{"Plan": {"Node Type": "Nested Loop", "Plans": [{}, {"Node Type": "Nested Loop", "Parent Relationship": "Inner"}]}}]`)
	f.Fuzz(func(t *testing.T, explained string) {
		root, err := Parse(explained)
		if err != nil {
			return
		}
		shape := root.Shape(map[string]Partition{"t_1": {Parent: "t", Key: "a"}})
		if gains := Gains(shape, shape, []string{"t"}); len(gains) > 0 {
			t.Errorf("a plan gains %q over itself", gains)
		}
	})
}
