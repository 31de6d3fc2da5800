package conninfo_test

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgproto3"
)

// A standIn plays a server that cannot be trusted: it asks everyone for the password in
// plain text, and notes what it gets.
type standIn struct {
	name string
	// tls is nil if it declines TLS.
	tls   *tls.Config
	notes *notes
}

type notes struct {
	mu    sync.Mutex
	lines []string
}

func (n *notes) add(line string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.lines = append(n.lines, line)
}

func (n *notes) take() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	defer func() { n.lines = nil }()
	return strings.Join(n.lines, "; ")
}

// listen returns the port, if the address has one.
func (s standIn) listen(t *testing.T, network, address string) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), network, address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go s.serve(conn)
		}
	}()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

type peeked struct {
	net.Conn
	reader *bufio.Reader
}

func (p peeked) Read(b []byte) (int, error) { return p.reader.Read(b) }

func (s standIn) serve(raw net.Conn) {
	defer raw.Close()
	reader := bufio.NewReader(raw)
	var conn net.Conn = peeked{raw, reader}
	const tlsHandshake = 0x16
	if first, err := reader.Peek(1); err == nil && first[0] == tlsHandshake && s.tls != nil {
		conn = tls.Server(conn, s.tls)
	}
	for {
		backend := pgproto3.NewBackend(conn, conn)
		message, err := backend.ReceiveStartupMessage()
		if err != nil {
			return
		}
		switch message := message.(type) {
		case *pgproto3.StartupMessage:
			s.logIn(backend, conn, message.Parameters)
			return
		case *pgproto3.SSLRequest:
			if s.tls != nil {
				fmt.Fprint(conn, "S")
				conn = tls.Server(conn, s.tls)
				continue
			}
		}
		fmt.Fprint(conn, "N")
	}
}

func (s standIn) logIn(backend *pgproto3.Backend, conn net.Conn, parameters map[string]string) {
	backend.Send(&pgproto3.AuthenticationCleartextPassword{})
	_, _ = backend.Flush(), backend.SetAuthType(pgproto3.AuthTypeCleartextPassword)
	answer, _ := backend.Receive()
	password, ok := answer.(*pgproto3.PasswordMessage)
	if !ok || password.Password == "" {
		backend.Send(&pgproto3.ErrorResponse{Severity: "FATAL", Code: "28P01", Message: "no"})
		_ = backend.Flush()
		return
	}
	note := s.name + " gets " + password.Password
	if secure, ok := conn.(*tls.Conn); ok {
		state := secure.ConnectionState()
		note += strings.TrimRight(" by TLS "+state.ServerName, " ")
		if len(state.PeerCertificates) > 0 {
			note += " from " + state.PeerCertificates[0].Subject.CommonName
		}
	}
	for _, name := range []string{"datestyle", "timezone", "geqo", "options"} {
		if value, ok := parameters[name]; ok {
			note += ", " + name + "=" + value
		}
	}
	s.notes.add(note)
	backend.Send(&pgproto3.AuthenticationOk{})
	backend.Send(&pgproto3.ParameterStatus{Name: "server_version", Value: "15.0"})
	backend.Send(&pgproto3.BackendKeyData{ProcessID: 1, SecretKey: []byte("1234")})
	backend.Send(&pgproto3.ReadyForQuery{TxStatus: 'I'})
	_ = backend.Flush()
	_, _ = backend.Receive()
}
