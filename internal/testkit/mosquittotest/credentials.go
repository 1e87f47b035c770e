package mosquittotest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha512"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// File writes content to a new file, and returns its path.
func File(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// PasswordSetting returns the line of mosquitto.conf that gives a broker one user.
func PasswordSetting(t testing.TB, user, password string) string {
	t.Helper()
	const salt = "twelve bytes"
	hash, encode := sha512.Sum512([]byte(password+salt)), base64.StdEncoding.EncodeToString
	return "password_file " + File(t, fmt.Sprintf("%s:$6$%s$%s\n", user, encode([]byte(salt)), encode(hash[:])))
}

// Identity is a certificate for 127.0.0.1 and its key, made for one test.
type Identity struct {
	// Certificate and Key are in PEM form.
	Certificate, Key string

	template *x509.Certificate
	key      *ecdsa.PrivateKey
}

// NewIdentity returns an identity that is valid until a time. Without an issuer it is an authority.
func NewIdentity(t testing.TB, issuer *Identity, until time.Time) *Identity {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	id := &Identity{key: key, template: &x509.Certificate{
		Subject: pkix.Name{CommonName: rand.Text()}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: until.AddDate(-1, 0, 0), NotAfter: until, BasicConstraintsValid: true, IsCA: issuer == nil,
	}}
	if issuer == nil {
		issuer = id
	}
	certificate, err := x509.CreateCertificate(rand.Reader, id.template, issuer.template, &key.PublicKey, issuer.key)
	if err != nil {
		t.Fatal(err)
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		t.Fatal(err)
	}
	id.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
	id.Key = string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}))
	return id
}

// Listener returns a free address, and the lines of mosquitto.conf that serve TLS on it as server.
func Listener(t testing.TB, authority, server *Identity) (address, settings string) {
	t.Helper()
	address = FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	return address, fmt.Sprintf("listener %s %s\nsocket_domain ipv4\ncafile %s\ncertfile %s\nkeyfile %s",
		port, host, File(t, authority.Certificate), File(t, server.Certificate), File(t, server.Key))
}
