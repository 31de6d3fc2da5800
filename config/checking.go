package config

// Checking holds the settings of check and sql.
type Checking struct {
	Rules    []string `key:"rules" flag:"rule" help:"a {RULE} to check, such as 'events: id orders created_at'; may be repeated"`
	Profiles []string `key:"profiles" flag:"profile" help:"check the findings of a saved {PROFILE}; may be repeated"`
	Examples int      `key:"examples" default:"10" min:"0" help:"list up to {N} offending rows for each rule"`
	Show     []string `key:"show" split:"true" help:"list the offending rows with these {COLUMNS} too"`
	// TrustConditions lifts the limits on the SQL conditions that a profile file may hold.
	TrustConditions bool `key:"trust-conditions" help:"accept subqueries and any function in the conditions of a profile"`
}
