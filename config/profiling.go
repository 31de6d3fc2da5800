package config

// Profiling holds the settings of profile and of every command that profiles tables.
type Profiling struct{}
