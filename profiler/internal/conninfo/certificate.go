package conninfo

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
)

// loadCertificate returns the client's certificate, which is empty if it has none.
func loadCertificate(s settings) (tls.Certificate, error) {
	path, keyPath := s.file("sslcert", "postgresql.crt"), s.file("sslkey", "postgresql.key")
	switch {
	case s.get("sslcertmode") == disable, path == "" && s.get("sslkey") == "", keyPath == "" && s.get("sslcert") == "":
		return tls.Certificate{}, nil
	case path == "":
		return tls.Certificate{}, fmt.Errorf("%s needs sslcert", s.source("sslkey"))
	case keyPath == "":
		return tls.Certificate{}, fmt.Errorf("%s needs sslkey; the server's authority belongs in sslrootcert", s.source("sslcert"))
	}
	chain, err := readText(path)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%s: %w", s.source("sslcert"), err)
	}
	key, err := readKey(keyPath, s.get("sslpassword"))
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%s: %w", s.source("sslkey"), err)
	}
	certificate, err := tls.X509KeyPair([]byte(chain), key)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("%s and %s: %w", path, keyPath, err)
	}
	return certificate, nil
}

// readKey returns a private key in PEM format, unencrypted.
func readKey(path, password string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	// Its group may read it, as libpq allows for a key that root provides.
	if runtime.GOOS != "windows" && info.Mode()&0o037 != 0 {
		return nil, fmt.Errorf("others have access to %s: chmod 600 it", path)
	}
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	key := []byte(text) // With no block of PEM, it is DER.
	for block, rest := pem.Decode(key); block != nil; block, rest = pem.Decode(rest) {
		if strings.HasSuffix(block.Type, "PRIVATE KEY") {
			if key, err = decrypt(block, password); err != nil {
				return nil, fmt.Errorf("%s: %w", path, err)
			}
			break
		}
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), nil
}

//nolint:staticcheck // This encryption is weak, but it is the user's choice, and libpq reads it.
func decrypt(block *pem.Block, password string) ([]byte, error) {
	switch {
	case block.Type == "ENCRYPTED PRIVATE KEY":
		return nil, errors.New("encrypted PKCS #8 is not supported: convert it with openssl pkey -traditional -aes256")
	case !x509.IsEncryptedPEMBlock(block):
		return block.Bytes, nil
	case password == "":
		return nil, errors.New("the key is encrypted, and sslpassword is not given")
	}
	return x509.DecryptPEMBlock(block, []byte(password))
}
