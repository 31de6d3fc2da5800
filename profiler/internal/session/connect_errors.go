package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgorder/pgorder/profiler/internal/conninfo"
)

// cannotConnect names the last host that answered, or else the first.
func cannotConnect(config *pgconn.Config) string {
	_, address := pgconn.NetworkAddress(config.Host, config.Port)
	return fmt.Sprintf("cannot connect to database %q at %s as %q", cmp.Or(config.Database, config.User), address, config.User)
}

// failedAttempt matches the driver's line for an attempt that reached a server: its address, the steps, and the cause.
var failedAttempt = regexp.MustCompile(`(?m)^\S+ \(.*?\): (?:(?:tls error|ValidateConnect failed|failed to write startup message|write failed): )*(.*)$`)

// connectCause picks, from the failures of all attempts, the one that got furthest.
func connectCause(err *pgconn.ConnectError) string {
	refusal, refused := errors.AsType[*conninfo.Refusal](err)
	switch pgErr, answered := errors.AsType[*pgconn.PgError](err); {
	case refused && answered:
		return refusal.Error() + "; then " + pgErr.Message
	case refused:
		return refusal.Error()
	case answered:
		return pgErr.Message
	}
	all := err.Unwrap().Error()
	for _, attempt := range slices.Backward(failedAttempt.FindAllStringSubmatch(all, -1)) {
		switch cause := attempt[1]; {
		case strings.HasPrefix(cause, "failed GSS auth"):
			return "the server asks for Kerberos, which pgorder does not have"
		case !strings.HasPrefix(cause, "dial error") && !strings.Contains(cause, "timeout"):
			return cause
		}
	}
	if dnsErr, ok := errors.AsType[*net.DNSError](err); ok {
		return dnsErr.Err
	}
	if pgconn.Timeout(err) || errors.Is(err, context.DeadlineExceeded) {
		return fmt.Sprintf("no answer in %s (see --connect-timeout)", err.Config.ConnectTimeout)
	}
	if callErr, ok := errors.AsType[*os.SyscallError](err); ok && callErr.Syscall == "connect" {
		return callErr.Err.Error() + " (is the server running there?)"
	}
	first, _, _ := strings.Cut(all, "\n")
	return first
}
