package config

// Nightly holds the settings of nightly, worker and history.
type Nightly struct{}
