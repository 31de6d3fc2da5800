package config

import (
	"reflect"
	"strings"
	"testing"
	"time"
)

func FuzzFile(f *testing.F) {
	f.Add("jobs: 3\nrules:\n- t: a orders b\ntables:\n  t: &a {where: x, columns: 'a,\"b\"'}\n  u: {<<: [*a, *a]}\n")
	f.Add("\xff\xfej\x00o\x00b\x00s\x00:\x00 \x007\x00")
	f.Add("a: &a [*a]\n---\n? [x]\n: y")
	f.Fuzz(func(t *testing.T, text string) {
		root, err := parseYAML(strings.NewReader(text))
		if err != nil {
			return
		}
		file := &file{path: "fuzz.yaml"}
		if err = file.readRoot(root); err == nil {
			err = new(Config).setTables(append(file.tables, tableSettings{place: file.path, values: file.values}))
		}
		if err != nil && !strings.HasPrefix(err.Error(), file.path) {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

// FuzzValue gives the text to every setting.
func FuzzValue(f *testing.F) {
	for _, text := range []string{"1.5 GiB", "0.7%", "1d12h", "106752d", "1_000", "all", `a, "b,c"`, "-1", "1e400"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, s := range settings() {
			value, err := s.parse(s.fromVariable(text))
			if err != nil {
				continue
			}
			switch s.field.Type {
			case reflect.TypeFor[time.Duration](), reflect.TypeFor[Size]():
				if value.Int() < 0 {
					t.Errorf("%s: %q became %d", s.key, text, value.Int())
				}
			case reflect.TypeFor[Share]():
				if share := value.Float(); !(share >= 0 && share < 1) {
					t.Errorf("%s: %q became %g", s.key, text, share)
				}
			}
		}
	})
}
