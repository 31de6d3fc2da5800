package conninfo_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"math/big"
	"net"
	"sync/atomic"
	"time"
)

// must is for what cannot fail on a working machine.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// identity is a certificate with its key.
type identity struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
	issuer      *identity
}

var serials atomic.Int64

// issue makes a certificate, which is self-signed if by is nil.
func issue(by *identity, commonName string, isAuthority bool, hosts ...string) *identity {
	id := &identity{key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), issuer: by}
	id.certificate = &x509.Certificate{
		SerialNumber: big.NewInt(serials.Add(1)), Subject: pkix.Name{CommonName: commonName},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IsCA: isAuthority, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature,
	}
	if isAuthority {
		id.certificate.KeyUsage |= x509.KeyUsageCertSign | x509.KeyUsageCRLSign
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			id.certificate.IPAddresses = append(id.certificate.IPAddresses, ip)
		} else {
			id.certificate.DNSNames = append(id.certificate.DNSNames, host)
		}
	}
	if by == nil {
		by = id
	}
	id.certificate = must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, id.certificate, by.certificate, &id.key.PublicKey, by.key))))
	return id
}

func encode(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func (id *identity) pem() string    { return encode("CERTIFICATE", id.certificate.Raw) }
func (id *identity) keyDER() []byte { return must(x509.MarshalPKCS8PrivateKey(id.key)) }
func (id *identity) keyPEM() string { return encode("PRIVATE KEY", id.keyDER()) }

func (id *identity) encryptedKey(password string) string {
	der := must(x509.MarshalECPrivateKey(id.key))
	//nolint:staticcheck // It is the format under test.
	return string(pem.EncodeToMemory(must(x509.EncryptPEMBlock(rand.Reader, "EC PRIVATE KEY", der, []byte(password), x509.PEMCipherAES256))))
}

// chain leaves out the root.
func (id *identity) chain() tls.Certificate {
	chain := tls.Certificate{PrivateKey: id.key}
	for link := id; link.issuer != nil; link = link.issuer {
		chain.Certificate = append(chain.Certificate, link.certificate.Raw)
	}
	return chain
}

// list returns an authority's revocation list, which lasts for a time that may be negative.
func (id *identity) list(lasts time.Duration, revoked ...*identity) string {
	list := &x509.RevocationList{Number: big.NewInt(1), ThisUpdate: time.Now().Add(-2 * time.Hour), NextUpdate: time.Now().Add(lasts)}
	for _, r := range revoked {
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries,
			x509.RevocationListEntry{SerialNumber: r.certificate.SerialNumber, RevocationTime: list.ThisUpdate})
	}
	return encode("X509 CRL", must(x509.CreateRevocationList(rand.Reader, list, id.certificate, id.key)))
}
