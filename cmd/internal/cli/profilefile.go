package cli

import (
	"fmt"

	"github.com/pgorder/pgorder/sqlgen/profile"
)

// readProfile reads a saved profile from a file, or from standard input for "-".
func (a *app) readProfile(path string) (*profile.Profile, error) {
	text, err := a.openText(path)
	if err != nil {
		return nil, err
	}
	defer text.Close()
	p, err := profile.Decode(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", inputName(path), err)
	}
	return p, nil
}
