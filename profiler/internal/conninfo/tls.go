package conninfo

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strings"
)

// The values of sslmode. Other keywords share some.
const (
	disable    = "disable"
	allow      = "allow"
	prefer     = "prefer"
	require    = "require"
	verifyCA   = "verify-ca"
	verifyFull = "verify-full"
)

const (
	systemRoots = "system"
	// alpn is the protocol's name within TLS.
	alpn = "postgresql"
)

var tlsVersions = map[string]uint16{
	"tlsv1": tls.VersionTLS10, "tlsv1.1": tls.VersionTLS11, "tlsv1.2": tls.VersionTLS12, "tlsv1.3": tls.VersionTLS13,
}

func encrypts(mode string) bool {
	return !slices.Contains([]string{disable, allow, prefer}, fold(mode))
}

// sslMode returns the mode that holds. Where libpq refuses a mode as too weak for another
// setting, this takes the one that is strong enough.
func sslMode(s settings) (string, error) {
	mode := s.get("sslmode")
	switch direct := s.get("sslnegotiation") == "direct"; {
	case s.get("sslrootcert") == systemRoots:
		return verifyFull, nil
	case direct && mode == prefer:
		return require, nil
	case direct && !encrypts(mode):
		return "", fmt.Errorf("%s=direct needs sslmode=require or stricter", s.source("sslnegotiation"))
	}
	return mode, nil
}

// security is what the TLS settings and their files say.
type security struct {
	settings settings
	mode     string
	base     *tls.Config
	// roots is nil if the server's certificate is not verified.
	roots       *x509.CertPool
	revocations *revocations
}

func loadSecurity(s settings, mode string) (sec *security, err error) {
	sec = &security{settings: s, mode: mode, base: &tls.Config{
		InsecureSkipVerify: true, //nolint:gosec // VerifyConnection does it, by libpq's rules.
		MinVersion:         cmp.Or(tlsVersions[s.get("ssl_min_protocol_version")], tls.VersionTLS12),
		MaxVersion:         cmp.Or(tlsVersions[s.get("ssl_max_protocol_version")], tls.VersionTLS13),
	}}
	if sec.base.MinVersion > sec.base.MaxVersion {
		return nil, fmt.Errorf("%s is below ssl_min_protocol_version, which is TLSv1.2 by default", s.source("ssl_max_protocol_version"))
	}
	if s.get("sslnegotiation") == "direct" {
		sec.base.NextProtos = []string{alpn}
	}
	if sec.roots, err = loadRoots(s, mode); err != nil {
		return nil, err
	}
	if sec.revocations, err = loadRevocations(s, sec.roots != nil); err != nil {
		return nil, err
	}
	certificate, err := loadCertificate(s)
	sec.base.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificate, nil }
	return sec, err
}

// file returns the path that a keyword names, or else that of its default file if there is one.
func (s settings) file(keyword, defaultName string) string {
	path := userFile(filepath.Join(".postgresql", defaultName), defaultName)
	if named := s.get(keyword); named != "" || !exists(path) {
		return named
	}
	return path
}

// loadRoots returns the authorities to trust. As in libpq, if there are any they count in every mode.
func loadRoots(s settings, mode string) (*x509.CertPool, error) {
	path := s.file("sslrootcert", "root.crt")
	switch {
	case path == systemRoots, path == "" && mode == verifyFull:
		return x509.SystemCertPool()
	case path == "" && mode == verifyCA:
		// Anyone can get a certificate from one of the system's authorities.
		return nil, errors.New("sslmode=verify-ca needs sslrootcert, or ~/.postgresql/root.crt")
	case path == "":
		return nil, nil
	}
	text, err := readText(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.source("sslrootcert"), err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(text)) {
		return nil, fmt.Errorf("%s: %s has no certificate in PEM format", s.source("sslrootcert"), path)
	}
	return roots, nil
}

// choices returns the configurations to try with a host, in order. Nil stands for no TLS.
func (sec *security) choices(h host) ([]*tls.Config, error) {
	if sec.mode == verifyFull && h.name == "" {
		return nil, errors.New("sslmode=verify-full needs a host beside hostaddr, to compare with the certificate")
	}
	config := sec.base.Clone()
	if strings.HasPrefix(cmp.Or(sec.settings.get("sslsni"), "1"), "1") {
		config.ServerName = h.name
	}
	config.VerifyConnection = func(state tls.ConnectionState) error { return sec.verify(state, h.name) }
	switch sec.mode {
	case allow:
		return []*tls.Config{nil, config}, nil
	case prefer:
		return []*tls.Config{config, nil}, nil
	}
	return []*tls.Config{config}, nil
}

func (sec *security) verify(state tls.ConnectionState, name string) error {
	if sec.base.NextProtos != nil && state.NegotiatedProtocol != alpn {
		return refusef("the server took a direct TLS connection, but did not agree on PostgreSQL's protocol")
	}
	if sec.roots == nil {
		return nil
	}
	leaf, options := state.PeerCertificates[0], x509.VerifyOptions{Roots: sec.roots, Intermediates: x509.NewCertPool()}
	for _, certificate := range state.PeerCertificates[1:] {
		options.Intermediates.AddCert(certificate)
	}
	chains, err := leaf.Verify(options)
	if err != nil {
		return refusef("the server's certificate is not trusted (see sslrootcert): %v", err)
	}
	if err := sec.revocations.check(chains); err != nil {
		return err
	}
	if sec.mode == verifyFull && !isFor(leaf, name) {
		return refusef("the server's certificate is not for %q", name)
	}
	return nil
}

// isFor falls back on the common name, as libpq does and crypto/x509 does not. The
// certificates that PostgreSQL's manual has people make hold no other name.
func isFor(certificate *x509.Certificate, name string) bool {
	common := certificate.Subject.CommonName
	switch {
	case certificate.VerifyHostname(name) == nil:
		return true
	case net.ParseIP(name) != nil:
		return slices.Contains(certificate.DNSNames, name) || len(certificate.IPAddresses) == 0 && common == name
	}
	return len(certificate.DNSNames) == 0 && (&x509.Certificate{DNSNames: []string{common}}).VerifyHostname(name) == nil
}
