// Package finding puts a table's canonical dependencies together into claims that a person
// would make, and ranks them.
package finding

import (
	"github.com/pgorder/pgorder/sqlgen/profile"
	"github.com/pgorder/pgorder/sqlgen/rule"
)

// Finding is a claim about a table, and how far it can be trusted.
type Finding struct {
	rule.Claim
	// Evidence is Full only if every part of the claim was tested on every row.
	Evidence profile.Evidence
	// TestedRows is the number of rows that could have broken the claim's weakest part.
	TestedRows int64
	// ViolatingRows is the most rows that break any one part. It is zero for an exact claim.
	ViolatingRows int64
	// Declared says that a primary key or unique index already enforces the claim.
	Declared bool
	// Strong says that enough rows test the claim for chance to be no explanation.
	Strong bool
}
