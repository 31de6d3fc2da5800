package config

import (
	"cmp"
	"reflect"
	"strings"

	"github.com/spf13/pflag"
)

// ChoicesAnnotation names the annotation that lists the words that a flag takes, for completion.
const ChoicesAnnotation = "choices"

// AddFlags adds the flags of some settings, for [Load] to read once they are parsed.
// It panics on a key that no section has.
func AddFlags(flags *pflag.FlagSet, keys ...string) {
	placeholder := strings.NewReplacer("{", "`", "}", "`")
	for _, key := range keys {
		s, ok := findSetting(key)
		if !ok {
			panic("config: no setting has the key " + key)
		}
		name := cmp.Or(s.tag("flag"), key)
		if name == "-" || flags.Lookup(name) != nil {
			continue
		}
		flag := flags.VarPF(&flagValue{setting: s}, name, s.tag("short"), placeholder.Replace(s.tag("help")))
		if s.field.Type.Kind() == reflect.Bool {
			flag.NoOptDefVal = "true"
		}
		if choices := strings.Fields(s.tag("oneof")); len(choices) > 0 {
			flag.Annotations = map[string][]string{ChoicesAnnotation: choices}
			if !strings.Contains(flag.Usage, choices[len(choices)-1]) {
				flag.Usage += ": " + strings.Join(choices, ", ")
			}
		}
	}
}

// flagValue only collects text, so that every source is parsed, and refused, in the same way.
type flagValue struct {
	setting
	texts []string
}

func (v *flagValue) Set(text string) error {
	v.texts = append(v.texts, text)
	return nil
}

func (v *flagValue) String() string {
	if len(v.texts) == 0 {
		return v.tag("default")
	}
	return strings.Join(v.texts, ",")
}

// Type uses the names by which pflag and cobra know flags that take no value or that repeat.
func (v *flagValue) Type() string {
	switch {
	case v.field.Type.Kind() == reflect.Bool:
		return "bool"
	case v.isList():
		return "stringArray"
	}
	return "value"
}
