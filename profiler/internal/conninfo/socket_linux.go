package conninfo

import (
	"errors"
	"syscall"

	"golang.org/x/sys/unix"
)

func peerID(fd uintptr) (uint32, error) {
	peer, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
	if err != nil {
		return 0, err
	}
	return peer.Uid, nil
}

func userTimeout(milliseconds int) func(_, _ string, raw syscall.RawConn) error {
	if milliseconds == 0 {
		return nil
	}
	return func(_, _ string, raw syscall.RawConn) error {
		var setErr error
		err := raw.Control(func(fd uintptr) {
			setErr = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, milliseconds)
		})
		return errors.Join(err, setErr)
	}
}
