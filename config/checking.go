package config

// Checking holds the settings of check, sql and implies.
type Checking struct{}
