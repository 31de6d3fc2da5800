package demo

import "strings"

// A step says something, runs some SQL, and then runs a command of pgorder. All but says may be empty.
type step struct {
	heading, says string
	sql           string
	command       string
	flags         []string
	exitCode      int
}

const eventsRule = "events: id orders created_at to within 1 minute"

var steps = []step{
	{
		heading: "1. Find the order in the data",
		says: "Four tables, and no hints: pgorder reads the rows and reports what holds. Eight sessions have just\n" +
			"written the newest events, after a simulated year of the same, so their times are only nearly in order.",
		command: "profile",
	},
	{
		heading:  "2. Catch a bad row",
		says:     "Any finding is a rule that can be checked. Let one of 500,000 events get a wrong clock:",
		sql:      "UPDATE events SET created_at = created_at - interval '1 hour' WHERE id = 123456;",
		command:  "check",
		flags:    []string{"--rule", eventsRule},
		exitCode: 1,
	},
	{
		says: "That was exit code 1, for a scheduler to notice. Mend the row:",
		sql:  "UPDATE events SET created_at = created_at + interval '1 hour' WHERE id = 123456;",
	},
	{
		heading: "3. Make a slow query fast",
		says:    "No index has created_at, so this query reads every event. pgorder rewrites it, and times both forms.",
		command: "advise",
		flags:   []string{"--analyze", "-c", "SELECT * FROM events ORDER BY created_at DESC LIMIT 20"},
	},
}

// commandLine is the step's command as one would type it. No flag has a quote in it.
func (s step) commandLine() string {
	words := []string{"pgorder", s.command, `"$DSN"`}
	for _, flag := range s.flags {
		if strings.Contains(flag, " ") {
			flag = "'" + flag + "'"
		}
		words = append(words, flag)
	}
	return strings.Join(words, " ")
}
