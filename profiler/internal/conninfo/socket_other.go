//go:build !linux && !darwin && !freebsd

package conninfo

import (
	"errors"
	"syscall"
)

func peerID(uintptr) (uint32, error) {
	return 0, errors.New("this system does not say who is at the other end of a socket")
}

// userTimeout has no effect here, as in libpq.
func userTimeout(int) func(_, _ string, _ syscall.RawConn) error { return nil }
