package config

// Advising holds the settings of advise.
type Advising struct{}
