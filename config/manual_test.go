package config

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the tables of docs/configuration.md")

func TestKeysAreUnique(t *testing.T) {
	seen := map[string]bool{tablesKey: true, "config": true}
	for _, s := range settings() {
		if seen[s.key] {
			t.Errorf("the key %s is taken twice", s.key)
		}
		seen[s.key] = true
	}
}

func TestTheManualHasEverySetting(t *testing.T) {
	const path = "../docs/configuration.md"
	manual, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	tables := regexp.MustCompile(`(?s)-->(.*)<!--`).FindSubmatchIndex(manual)
	fresh := string(manual[:tables[2]]) + keyTables() + string(manual[tables[3]:])
	if *update {
		err = os.WriteFile(path, []byte(fresh), 0o600)
	} else if fresh != strings.ReplaceAll(string(manual), "\r", "") {
		err = fmt.Errorf("%s is out of date: run go test ./config -update", path)
	}
	if err != nil {
		t.Error(err)
	}
}

func keyTables() string {
	var text strings.Builder
	plain := strings.NewReplacer("{", "", "}", "", "|", `\|`, "*", `\*`)
	for i, s := range settings() {
		if i == 0 || s.section != settings()[i-1].section {
			fmt.Fprintf(&text, "\n\n### %s\n\n| Key | Default | Meaning |\n|---|---|---|", reflect.TypeFor[Config]().Field(s.section).Name)
		}
		key, meaning := "`"+s.fileKey()+"`", plain.Replace(s.tag("help"))
		switch name := cmp.Or(s.tag("flag"), s.key); {
		case name == "-":
			key += " (no flag)"
		case name != s.key:
			key += " (`--" + name + "`)"
		case s.tag("table") != "":
			key += " ✓"
		}
		if choices := strings.Fields(s.tag("oneof")); len(choices) > 0 {
			meaning += ": " + strings.Join(choices, ", ")
		}
		fmt.Fprintf(&text, "\n| %s | %s | %s |", key, s.tag("default"), meaning)
	}
	return text.String() + "\n\n"
}
