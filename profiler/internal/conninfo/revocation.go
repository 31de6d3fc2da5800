package conninfo

import (
	"cmp"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"
)

// revocations are certificate revocation lists. They are read with crypto/x509's older
// functions, as the newer refuse version 1, which is what `openssl ca -gencrl` makes by default.
type revocations struct {
	lists []*pkix.CertificateList
}

// hashedList matches the names that `openssl rehash` gives to lists, which are all that libpq reads.
var hashedList = regexp.MustCompile(`^[0-9a-f]{8}\.r\d+$`)

// loadRevocations returns nil if no list is asked for. Where libpq would go on without a list
// that it cannot read or use, this fails.
func loadRevocations(s settings, verifying bool) (*revocations, error) {
	file, folder := s.get("sslcrl"), s.get("sslcrldir")
	source := s.source("sslcrl")
	if file == "" && folder != "" {
		source = s.source("sslcrldir")
	}
	switch named := cmp.Or(file, folder) != ""; {
	case named && !verifying:
		return nil, fmt.Errorf("%s has no effect without sslrootcert, or ~/.postgresql/root.crt", source)
	case !named:
		if file = s.file("sslcrl", "root.crl"); file == "" || !verifying {
			return nil, nil
		}
	}
	r := &revocations{}
	if file != "" {
		if err := r.read(file); err != nil {
			return nil, fmt.Errorf("%s: %w", source, err)
		}
	}
	if folder != "" {
		if err := r.readFolder(folder); err != nil {
			return nil, fmt.Errorf("%s: %w", s.source("sslcrldir"), err)
		}
	}
	return r, nil
}

func (r *revocations) readFolder(folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if hashedList.MatchString(entry.Name()) {
			if err := r.read(filepath.Join(folder, entry.Name())); err != nil {
				return err
			}
		}
	}
	if len(r.lists) == 0 {
		return fmt.Errorf("%s has no revocation list: run openssl rehash on it", folder)
	}
	return nil
}

func (r *revocations) read(path string) error {
	text, err := readText(path)
	if err != nil {
		return err
	}
	before := len(r.lists)
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "X509 CRL" {
			list, err := x509.ParseDERCRL(block.Bytes) //nolint:staticcheck // See revocations.
			if err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
			r.lists = append(r.lists, list)
		}
	}
	if len(r.lists) == before {
		return fmt.Errorf("%s has no revocation list in PEM format", path)
	}
	return nil
}

// check requires a current list from every authority in the chains, as libpq does.
func (r *revocations) check(chains [][]*x509.Certificate) error {
	if r == nil {
		return nil
	}
	for _, chain := range chains {
		for i, certificate := range chain {
			issuer := chain[min(i+1, len(chain)-1)]
			if !slices.Equal(certificate.RawIssuer, issuer.RawSubject) {
				continue // The chain ends at an authority that is trusted, but is not a root.
			}
			if err := r.checkOne(certificate, issuer); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *revocations) checkOne(certificate, issuer *x509.Certificate) error {
	current, now := false, time.Now()
	for _, list := range r.lists {
		if issuer.CheckCRLSignature(list) != nil { //nolint:staticcheck // See revocations.
			continue
		}
		content := list.TBSCertList
		for _, revoked := range content.RevokedCertificates {
			if revoked.SerialNumber.Cmp(certificate.SerialNumber) == 0 {
				return refusef("the certificate of %q is revoked", certificate.Subject)
			}
		}
		current = current || !now.Before(content.ThisUpdate) && (content.NextUpdate.IsZero() || now.Before(content.NextUpdate))
	}
	if !current {
		return refusef("the revocation list of %q is missing or out of date (see sslcrl)", issuer.Subject)
	}
	return nil
}
