//go:build darwin || freebsd

package conninfo

import (
	"syscall"

	"golang.org/x/sys/unix"
)

func peerID(fd uintptr) (uint32, error) {
	peer, err := unix.GetsockoptXucred(int(fd), unix.SOL_LOCAL, unix.LOCAL_PEERCRED)
	if err != nil {
		return 0, err
	}
	return peer.Uid, nil
}

// userTimeout has no effect here, as in libpq.
func userTimeout(int) func(_, _ string, _ syscall.RawConn) error { return nil }
