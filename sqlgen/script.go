package sqlgen

import (
	"fmt"
	"io"
	"strings"

	"github.com/pgorder/pgorder/internal/infer"
	"github.com/pgorder/pgorder/internal/textfile"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/quote"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Options adjust the scripts. The zero value is a safe default.
type Options struct {
	// All writes a check for every finding, not only for the best that no index enforces.
	All bool
	// TrustConditions lets the conditions of a profile into the checks even where
	// [condition.Harmless] objects to them.
	TrustConditions bool
}

// Script writes [Comments], [Checks] and [Hints] as one script.
func Script(w io.Writer, p *profile.Profile, options Options) error {
	var s script
	s.comments(p)
	s.gap()
	if err := s.checks(p, options); err != nil {
		return err
	}
	s.gap()
	s.hints(p)
	return textfile.WriteSQL(w, s.text.String())
}

// script is built in memory, so that a failure leaves no half of one for psql to run.
type script struct {
	text strings.Builder
}

const lineWidth = 100

// sql adds live SQL.
func (s *script) sql(text string) {
	s.text.WriteString(text + "\n")
}

// block adds PL/pgSQL that ends in a line break.
func (s *script) block(body string) {
	tag := "$pgorder$"
	for strings.Contains(body, tag) {
		tag = strings.TrimSuffix(tag, "$") + "_$"
	}
	s.sql("DO " + tag + "\n" + body + tag + ";")
}

// note adds a comment on one line, so that it can be copied.
func (s *script) note(text string) {
	s.sql(quote.Comment(text))
}

// prose adds a comment on as many lines as it needs.
func (s *script) prose(text string) {
	for len(text) > lineWidth-len("-- ") {
		end := strings.LastIndexByte(text[:lineWidth-len("--")], ' ')
		if end <= 0 {
			break
		}
		s.note(text[:end])
		text = text[end+1:]
	}
	s.note(text)
}

func (s *script) gap() {
	s.sql("")
}

// unprofiled says why nothing follows about a table that was skipped or failed.
func (s *script) unprofiled(t *profile.Table) bool {
	reason := t.Error + t.Skipped
	if reason != "" {
		s.gap()
		s.prose(quote.Table(t.Schema, t.Name) + " was not profiled: " + reason)
	}
	return reason != ""
}

// chosen returns the findings that scripts are about. Of a selection, none is left out.
func chosen(t *profile.Table, all bool) []finding.Finding {
	if !all && !t.Selected {
		return finding.Best(t, finding.Top)
	}
	findings, facts := finding.All(t), infer.NewFacts()
	for _, f := range findings {
		facts.Add(f.Claim)
	}
	// A saved rewrite may also rely on what is no finding, such as that a column is never null.
	for _, rewrite := range t.Rewrites {
		for _, text := range rewrite.ReliesOn {
			if r, err := rule.Parse(text); err == nil && !facts.Implies(r.Claim) {
				facts.Add(r.Claim)
				findings = append(findings, finding.Finding{Claim: r.Claim, Evidence: profile.Full})
			}
		}
	}
	return findings
}

func inTable(t *profile.Table, err error) error {
	return fmt.Errorf("table %s: %w", quote.Table(t.Schema, t.Name), err)
}
