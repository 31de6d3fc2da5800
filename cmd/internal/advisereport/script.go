package advisereport

import (
	"encoding/json"
	"io"
	"strings"

	"github.com/pgorder/pgorder/profiler/advise"
	"github.com/pgorder/pgorder/sqlgen/quote"
)

// JSON writes the report for programs.
func JSON(w io.Writer, report *advise.Report) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}

// SQL writes a script with the best suggestion for each query. All else is in comments.
func SQL(w io.Writer, report *advise.Report) error {
	var script strings.Builder
	comment := func(text string) { script.WriteString(quote.Comment(text) + "\n") }
	searchPath := ""
	for _, q := range report.Queries {
		if script.Len() > 0 {
			script.WriteString("\n")
		}
		if len(q.Suggestions) == 0 {
			comment(q.Origin + ": " + Outcome(&q) + ": " + q.Reason)
			continue
		}
		if q.SearchPath != searchPath {
			searchPath = q.SearchPath
			script.WriteString(setSearchPath(searchPath) + "\n")
		}
		s := &q.Suggestions[0]
		comment(q.Origin + ": " + Outcome(&q))
		for _, line := range grounds(s) {
			comment(line)
		}
		script.WriteString(terminated(s.SQL) + "\n")
	}
	_, err := io.WriteString(w, script.String())
	return err
}

func setSearchPath(path string) string {
	if path == "" {
		return "RESET search_path;"
	}
	return "SELECT pg_catalog.set_config('search_path', " + quote.Literal(path) + ", false);"
}

func grounds(s *advise.Suggestion) []string {
	text := append([]string{}, s.Reasons...)
	if len(s.ReliesOn) == 0 {
		return append(text, "Always equal.")
	}
	text = append(text, "Relies on the following. Each guard has no rows while its dependency holds.")
	for line := range strings.SplitSeq(s.GuardSQL, "\n") {
		text = append(text, strings.TrimRight("  "+line, " "))
	}
	return text
}

// terminated adds a semicolon where a comment cannot swallow it.
func terminated(sql string) string {
	if strings.Contains(sql[strings.LastIndexByte(sql, '\n')+1:], "--") {
		return sql + "\n;"
	}
	return sql + ";"
}
