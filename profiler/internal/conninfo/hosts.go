package conninfo

import (
	"cmp"
	"fmt"
	"net/netip"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pgorder/pgorder/internal/words"
)

// host is one of the servers to try.
type host struct {
	// name is a host's name or a socket's folder. Certificates and passwords are looked up by it.
	name string
	// address, if set, is dialed in place of the name.
	address string
	port    uint16
}

func (h host) dialed() string { return cmp.Or(h.address, h.name) }

// isSocket takes a name that starts with @ for one in Linux's abstract namespace.
func (h host) isSocket() bool {
	return h.address == "" && (strings.HasPrefix(h.name, "/") || strings.HasPrefix(h.name, "@") || filepath.IsAbs(h.name))
}

// listHosts pairs host, hostaddr and port by position. One port serves all.
func listHosts(s settings, defaultHost string) ([]host, error) {
	names, addresses, ports := s.list("host"), s.list("hostaddr"), s.list("port")
	count := max(len(names), len(addresses), 1)
	if len(names) > 0 && len(addresses) > 0 && len(names) != len(addresses) {
		return nil, fmt.Errorf("%s has %s, but %s has %d", s.source("host"), words.Count(len(names), "name"), s.source("hostaddr"), len(addresses))
	}
	if len(ports) > 1 && len(ports) != count {
		return nil, fmt.Errorf("%s has %d numbers for %s", s.source("port"), len(ports), words.Count(count, "host"))
	}
	hosts := make([]host, count)
	for i := range hosts {
		h, port := host{name: item(names, i), address: item(addresses, i)}, item(ports, i)
		if match := withPort.FindStringSubmatch(h.name); match != nil {
			h.name, port = match[1]+match[2], match[3]
		}
		number, err := strconv.ParseUint(cmp.Or(port, "5432"), 10, 16)
		if err != nil || number == 0 {
			return nil, fmt.Errorf("invalid port: %s must be a number from 1 to 65535", s.source("port"))
		}
		if _, err := netip.ParseAddr(h.address); err != nil && h.address != "" {
			return nil, fmt.Errorf("%s must be a numeric address", s.source("hostaddr"))
		}
		if h.dialed() == "" {
			h.name = defaultHost
		}
		h.port = uint16(number)
		hosts[i] = h
	}
	return hosts, nil
}

func (s settings) list(name string) []string {
	if s.get(name) == "" {
		return nil
	}
	return strings.Split(s.get(name), ",")
}

// item repeats the last of a list that is too short.
func item(list []string, i int) string {
	if len(list) == 0 {
		return ""
	}
	return strings.TrimSpace(list[min(i, len(list)-1)])
}
