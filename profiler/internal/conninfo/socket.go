package conninfo

import (
	"context"
	"net"
	"os/user"
	"strconv"
)

// dialSocket holds the server to requirepeer before a byte is sent.
func dialSocket(ctx context.Context, h host, s settings) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", h.name+"/.s.PGSQL."+strconv.Itoa(int(h.port)))
	wanted := s.get("requirepeer")
	if err != nil || wanted == "" {
		return conn, err
	}
	peer, err := peerName(conn)
	if err == nil && peer == wanted {
		return conn, nil
	}
	_ = conn.Close()
	if err != nil {
		return nil, refusef("%s cannot be checked: %v", s.source("requirepeer"), err)
	}
	return nil, refusef("the server runs as %q, not as the user that %s names", peer, s.source("requirepeer"))
}

func peerName(conn net.Conn) (string, error) {
	socket, _ := conn.(*net.UnixConn)
	raw, err := socket.SyscallConn()
	if err != nil {
		return "", err
	}
	var id uint32
	if controlErr := raw.Control(func(fd uintptr) { id, err = peerID(fd) }); controlErr != nil {
		return "", controlErr
	}
	if err != nil {
		return "", err
	}
	account, err := user.LookupId(strconv.FormatUint(uint64(id), 10))
	if err != nil {
		return "", err
	}
	return account.Username, nil
}
