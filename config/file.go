package config

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/pgorder/pgorder/config/textfile"
)

const (
	maxFileSize = 1 << 20
	maxNesting  = 16
	// maxNodes bounds what aliases may expand to.
	maxNodes = 1 << 20
)

// file is the text of the settings in pgorder.yaml. It is read here, not by viper, which would
// fold the case of table names, split them at dots, and lose the line numbers.
type file struct {
	path   string
	values map[string]given
	tables []tableSettings
}

func findFile() string {
	candidates := []string{"pgorder.yaml", "pgorder.yml"}
	if dir, err := os.UserConfigDir(); err == nil {
		candidates = append(candidates, filepath.Join(dir, "pgorder", "pgorder.yaml"))
	}
	for _, path := range candidates {
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return ""
}

func readFile(path string) (*file, error) {
	f := &file{path: cmp.Or(path, os.Getenv(variablePrefix+"_CONFIG"), findFile())}
	if f.path == "" {
		return f, nil
	}
	source, err := os.Open(f.path)
	if err != nil {
		return nil, fmt.Errorf("read the settings: %w", err)
	}
	defer source.Close()
	root, err := parseYAML(source)
	if err != nil {
		return nil, fmt.Errorf("%s: %s", f.path, plainWords.Replace(err.Error()))
	}
	return f, f.readRoot(root)
}

var plainWords = strings.NewReplacer("yaml: ", "",
	"mapping values are not allowed in this context", `want quotes around a value that has ": " in it`,
	"found character that cannot start any token", "want spaces, not tabs, to indent, and quotes around text that starts with @, % or `")

// noBreakSpace matches one in the indentation or after a key, as in text pasted from a web page.
var noBreakSpace = regexp.MustCompile(`^ *(?:-|[\w.-]+:)?\x{a0}`)

// parseYAML returns the one document's top node, which is null for an empty file.
func parseYAML(source io.Reader) (*yaml.Node, error) {
	text, err := textfile.Read(source, maxFileSize)
	if err != nil {
		return nil, err
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, fmt.Errorf("line %d is not UTF-8: save the file in that encoding", i+1)
		}
		if noBreakSpace.Match(line) {
			return nil, fmt.Errorf("line %d has a no-break space where YAML needs a plain one", i+1)
		}
	}
	root := &yaml.Node{Tag: nullTag}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			budget := maxNodes
			return root, expand(root, 0, &budget)
		case err != nil:
			return nil, err
		case isNull(root):
			root = document.Content[0]
		case !isNull(document.Content[0]):
			return nil, fmt.Errorf("line %d: want one YAML document, not several", document.Line)
		}
	}
}

// expand replaces aliases with what they stand for, within the limits.
func expand(node *yaml.Node, depth int, budget *int) error {
	if depth > maxNesting {
		return fmt.Errorf("line %d: nested more than %d deep", node.Line, maxNesting)
	}
	if *budget--; *budget < 0 {
		return fmt.Errorf("aliases expand to more than %d values", maxNodes)
	}
	for i, child := range node.Content {
		node.Content[i] = cmp.Or(child.Alias, child)
		if err := expand(node.Content[i], depth+1, budget); err != nil {
			return err
		}
	}
	return nil
}

const nullTag = "!!null"

func isNull(node *yaml.Node) bool { return node.Tag == nullTag }
