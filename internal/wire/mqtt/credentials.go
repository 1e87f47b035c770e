package mqtt

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"strings"
	"time"
)

// Credentials says whom a link trusts, and who it is. The files are read for each connection,
// so a renewed certificate or a corrected password needs no restart.
type Credentials struct {
	Username, Password, PasswordFile string
	// CAFile, if set, replaces the system's authorities.
	CAFile, CertFile, KeyFile string

	files *files // set by New
}

func (c Credentials) password() (string, error) {
	if c.PasswordFile == "" {
		return c.Password, nil
	}
	content, err := c.read("password_file", c.PasswordFile)
	return strings.TrimRight(string(content), "\r\n"), err
}

func (c Credentials) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		authorities, err := c.read("ca_file", c.CAFile)
		if err != nil {
			return nil, err
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("mqtt.ca_file: %s holds no certificate in PEM form", c.CAFile)
		}
	}
	if c.CertFile != "" {
		certificate, err := c.read("cert_file", c.CertFile)
		if err != nil {
			return nil, err
		}
		key, err := c.read("key_file", c.KeyFile)
		if err != nil {
			return nil, err
		}
		pair, err := tls.X509KeyPair(certificate, key)
		if err != nil {
			return nil, fmt.Errorf("mqtt.cert_file and mqtt.key_file: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// explain adds to a failure what a broker's refusal of a certificate seldom says.
func explain(failure error, config *tls.Config) error {
	if config != nil && len(config.Certificates) > 0 {
		if own := config.Certificates[0].Leaf; time.Now().After(own.NotAfter) {
			return fmt.Errorf("the certificate in mqtt.cert_file expired on %s: %w", own.NotAfter.Format(time.DateOnly), failure)
		}
	}
	return failure
}

func (c Credentials) read(key, name string) ([]byte, error) {
	content, err := c.files.read(name)
	if err != nil {
		return nil, fmt.Errorf("mqtt.%s: %w", key, err)
	}
	return content, nil
}
