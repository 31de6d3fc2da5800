package conninfo

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// route follows the driver through the attempts of one connection. The driver tells its hooks
// only the address that it dials, and from that the route knows which host's password to send.
type route struct {
	settings settings
	found    map[string]lookup
	steps    []step

	// mu is for the requests to cancel, which are dialed from other goroutines.
	mu            sync.Mutex
	current, next int
}

type lookup struct {
	addresses []string
	err       error
}

// step is an attempt at one of its host's addresses.
type step struct {
	attempt
	address string
}

func (r *route) add(ctx context.Context, a attempt, timeout time.Duration) {
	name := a.host.dialed()
	if _, done := r.found[name]; !done {
		r.found[name] = r.resolve(ctx, a.host, timeout)
	}
	for _, found := range r.found[name].addresses {
		_, address := pgconn.NetworkAddress(found, a.host.port)
		r.steps = append(r.steps, step{a, address})
	}
}

func (r *route) resolve(ctx context.Context, h host, timeout time.Duration) lookup {
	if h.isSocket() {
		return lookup{addresses: []string{h.name}}
	}
	ctx, cancel := context.WithTimeout(ctx, timeout) // A pool always sets one.
	defer cancel()
	addresses, err := net.DefaultResolver.LookupHost(ctx, h.dialed())
	if r.settings.get("load_balance_hosts") == "random" {
		shuffle(addresses)
	}
	return lookup{addresses, err}
}

func (r *route) lookUp(_ context.Context, name string) ([]string, error) {
	return r.found[name].addresses, r.found[name].err
}

// last returns the step that was dialed last.
func (r *route) last() step {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.steps[r.current]
}

// advance moves to the next step that has the address. It wraps around, as the driver
// returns to an earlier host when it has found no standby.
func (r *route) advance(address string) step {
	r.mu.Lock()
	defer r.mu.Unlock()
	for n := range r.steps {
		if i := (r.next + n) % len(r.steps); r.steps[i].address == address {
			r.current, r.next = i, i+1
			break
		}
	}
	return r.steps[r.current]
}

func (r *route) dial(ctx context.Context, _, address string) (net.Conn, error) {
	to, s := r.advance(address), r.settings
	if to.host.isSocket() {
		return dialSocket(ctx, to.host, s)
	}
	dialer := net.Dialer{
		KeepAlive: -1,
		KeepAliveConfig: net.KeepAliveConfig{
			Enable:   s.get("keepalives") == "" || s.number("keepalives") != 0,
			Idle:     time.Duration(s.number("keepalives_idle")) * time.Second,
			Interval: time.Duration(s.number("keepalives_interval")) * time.Second,
			Count:    s.number("keepalives_count"),
		},
		Control: userTimeout(s.number("tcp_user_timeout")),
	}
	return dialer.DialContext(ctx, "tcp", to.address)
}
