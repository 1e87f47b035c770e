// Package access holds what the configuration, the console and the link must agree on:
// which hosts are private, what a token may be, and where a secret's file lies.
package access

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
)

const (
	// minTokenBytes puts a token beyond guessing, so wrong ones need no lockout, which could shut out a carer.
	minTokenBytes = 16
	// MaxTokenBytes is the length of the longest token.
	MaxTokenBytes = 512
	maxFileBytes  = 1 << 20
)

// IsLoopback reports whether only this machine can reach a host.
func IsLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// CheckToken refuses a token that is weak, or that a header cannot carry.
func CheckToken(token string) error {
	if len(token) < minTokenBytes || len(token) > MaxTokenBytes {
		return fmt.Errorf("token must have %d to %d characters; `openssl rand -hex 16` makes one", minTokenBytes, MaxTokenBytes)
	}
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return errors.New("token must be ASCII, without spaces")
	}
	return nil
}

// ReadToken reads and checks the token in a file, which it finds as ReadFile does.
func ReadToken(name string) (string, error) {
	content, err := ReadFile(name)
	if err != nil {
		return "", err
	}
	token := strings.TrimSpace(string(content))
	return token, CheckToken(token)
}

// Locate returns the path of a secret's file. A relative name is where systemd puts credentials, if it has put any.
func Locate(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(os.Getenv("CREDENTIALS_DIRECTORY"), name)
}

// ReadFile returns a secret or a certificate, without the byte-order mark that an editor may have added.
// It finds the file as Locate does.
func ReadFile(name string) ([]byte, error) {
	name = Locate(name)
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(content) > maxFileBytes {
		return nil, fmt.Errorf("%s has over %d bytes", name, maxFileBytes)
	}
	// Windows PowerShell writes UTF-16 for `echo secret > file`.
	if bytes.HasPrefix(content, []byte("\xff\xfe")) || bytes.HasPrefix(content, []byte("\xfe\xff")) {
		return nil, fmt.Errorf("%s is in UTF-16; save it as UTF-8", name)
	}
	return bytes.TrimPrefix(content, []byte("\ufeff")), nil
}
