package profilereport

import (
	"io"

	"github.com/pgorder/pgorder/cmd/internal/term"
	"github.com/pgorder/pgorder/sqlgen/finding"
	"github.com/pgorder/pgorder/sqlgen/imply"
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Answer writes whether a rule follows from a profile, and the proof or the gap in it.
func Answer(w io.Writer, asked rule.Rule, answer imply.Answer, style term.Style) error {
	r := &renderer{Options: Options{Style: style}}
	asked.Schema = answer.Table.Schema
	r.line(0, r.outcome(answer.Outcome, "Holds:", "Not known:", "Does not hold:")+" "+style.Bold(asked.String()))
	switch {
	case len(answer.Parts) == 0:
		r.line(0, "It would hold in any table.")
	case answer.Caveat != "":
		r.line(0, style.Warn(term.Safe(answer.Caveat)))
	case answer.Outcome == imply.Holds:
		r.line(0, "When profiled, it "+finding.Finding{Evidence: profile.Full}.Basis(answer.Table)+".")
	}
	if len(answer.Parts) > 0 {
		r.line(0, "")
		r.line(0, "It comes down to:")
	}
	for _, part := range answer.Parts {
		r.part(part)
	}
	if answer.Outcome == imply.Unknown {
		r.line(0, "")
		r.line(0, "pgorder check --rule can test it on the table itself.")
	}
	_, err := r.text.WriteTo(w)
	return err
}

func (r *renderer) part(part imply.Part) {
	const indent = len("  unknown  ") + 2
	r.line(2, r.outcome(part.Outcome, "holds  ", "unknown", "broken ")+"  "+part.Claim.String())
	if part.Reason != "" {
		r.line(indent, term.Safe(part.Reason))
	}
	if len(part.Proof) == 1 && part.Proof[0].String() == part.Claim.String() {
		return
	}
	for i, step := range part.Proof {
		lead := "and "
		if i == 0 {
			lead = "from"
		}
		r.line(indent, r.Style.Faint(lead+" "+step.String()))
	}
}

func (r *renderer) outcome(outcome imply.Outcome, holds, unknown, refuted string) string {
	switch outcome {
	case imply.Holds:
		return r.Style.Good(holds)
	case imply.Unknown:
		return r.Style.Warn(unknown)
	default:
		return r.Style.Bad(refuted)
	}
}
