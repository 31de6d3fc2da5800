package config

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const tablesKey = "tables"

// entry is one "key: value" of the file.
type entry struct {
	key, value *yaml.Node
	// merged says that "<<" brought it in.
	merged bool
}

func (f *file) errorAt(node *yaml.Node, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", f.path, node.Line, fmt.Sprintf(format, args...))
}

func (f *file) readRoot(root *yaml.Node) error {
	entries, err := f.entries(root, `lines such as "jobs: 4"`)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(entries, func(e entry) bool { return e.key.Value == tablesKey }); i >= 0 {
		if err := f.readTables(entries[i].value); err != nil {
			return err
		}
		entries = slices.Delete(entries, i, i+1)
	}
	// As in Compose and GitLab files, such keys are there to hold anchors.
	entries = slices.DeleteFunc(entries, func(e entry) bool {
		return strings.HasPrefix(e.key.Value, "x-") || strings.HasPrefix(e.key.Value, ".")
	})
	f.values, err = f.readValues(entries, false)
	return err
}

func (f *file) readTables(node *yaml.Node) error {
	tables, err := f.entries(node, `"name:" and its settings for each table (the key that chooses tables is "table")`)
	if err != nil {
		return err
	}
	for _, table := range tables {
		entries, err := f.entries(table.value, `the table's settings, such as "max_context: 2"`)
		if err != nil {
			return err
		}
		values, err := f.readValues(entries, true)
		if err != nil {
			return err
		}
		place := fmt.Sprintf("%s:%d", f.path, table.key.Line)
		f.tables = append(f.tables, tableSettings{name: table.key.Value, place: place, values: values})
	}
	return nil
}

// entries returns the entries of a mapping, and then those that "<<" merges in and it does not
// replace. Of several mappings that are merged, the first wins.
func (f *file) entries(node *yaml.Node, want string) ([]entry, error) {
	if node.Kind != yaml.MappingNode && !isNull(node) {
		return nil, f.errorAt(node, "want %s", want)
	}
	var own, merged []entry
	seen := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		switch key := pair[0]; {
		case key.Tag == "!!merge":
			more, err := f.mergedEntries(pair[1], want)
			if err != nil {
				return nil, err
			}
			merged = append(merged, more...)
		case seen[key.Value]:
			return nil, f.errorAt(key, "%.80q is given twice", key.Value)
		default:
			seen[key.Value] = true
			own = append(own, entry{key: key, value: pair[1]})
		}
	}
	for _, e := range merged {
		if !seen[e.key.Value] {
			seen[e.key.Value] = true
			own = append(own, entry{key: e.key, value: e.value, merged: true})
		}
	}
	return own, nil
}

// mergedEntries reads the value of "<<": a mapping, or a list of them.
func (f *file) mergedEntries(node *yaml.Node, want string) ([]entry, error) {
	mappings := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		mappings = node.Content
	}
	var all []entry
	for _, mapping := range mappings {
		entries, err := f.entries(mapping, want)
		if err != nil {
			return nil, err
		}
		all = append(all, entries...)
	}
	return all, nil
}

func (f *file) readValues(entries []entry, forTable bool) (map[string]given, error) {
	values := make(map[string]given, len(entries))
	for _, e := range entries {
		name := e.key.Value
		s, known := findSetting(strings.ReplaceAll(name, "_", "-"))
		_, repeated := values[s.key]
		switch {
		case !known:
			return nil, f.errorAt(e.key, "unknown key %.80q%s", name, suggestKey(name))
		case repeated && e.merged: // max_error replaces a merged max-error.
			continue
		case repeated:
			return nil, f.errorAt(e.key, "%q is given twice", name)
		case forTable && s.tag("table") == "":
			return nil, f.errorAt(e.key, "%s cannot be set for one table", name)
		case isNull(e.value):
			continue
		}
		texts, ok := textsOf(e.value)
		if !ok {
			return nil, f.errorAt(e.key, "%s: want a value or a list of values; text with \": \" in it needs quotes", name)
		}
		place := origin{name: fmt.Sprintf("%s:%d: %s", f.path, e.key.Line, name), inFile: true}
		values[s.key] = given{texts: texts, listed: e.value.Kind == yaml.SequenceNode, origin: place}
	}
	return values, nil
}

func textsOf(node *yaml.Node) ([]string, bool) {
	if node.Kind != yaml.SequenceNode {
		return []string{node.Value}, node.Kind == yaml.ScalarNode
	}
	texts := make([]string, len(node.Content))
	for i, item := range node.Content {
		switch pair := item.Content; {
		case item.Kind == yaml.ScalarNode:
			texts[i] = item.Value
		case item.Kind == yaml.MappingNode && len(pair) == 2 && pair[0].Kind == yaml.ScalarNode && pair[1].Kind == yaml.ScalarNode:
			// YAML sees a mapping in a rule written without quotes: "- events: id orders day".
			texts[i] = asWritten(pair[0]) + ": " + pair[1].Value
		default:
			return nil, false
		}
	}
	return texts, true
}

// asWritten keeps the double quotes of a name, which SQL needs and YAML took off.
func asWritten(name *yaml.Node) string {
	if name.Style == yaml.DoubleQuotedStyle {
		return quoted(name.Value)
	}
	return name.Value
}
