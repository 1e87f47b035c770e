// Package brokerurl reads and names the URLs of MQTT brokers.
package brokerurl

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
)

// defaultPorts holds IANA's port for each scheme.
var defaultPorts = map[string]string{
	"tcp": "1883", "mqtt": "1883",
	"ssl": "8883", "tls": "8883", "mqtts": "8883",
	"ws": "80", "wss": "443",
}

// Parse reads a broker's URL and fills in its port.
// Its errors never quote the URL, which may hold a password.
func Parse(address string) (*url.URL, error) {
	const example = "such as tcp://127.0.0.1:1883"
	broker, err := url.Parse(address)
	if err != nil || broker.Hostname() == "" {
		return nil, errors.New("broker must be a URL with a scheme and a host, " + example)
	}
	port, known := defaultPorts[broker.Scheme]
	if !known {
		return nil, fmt.Errorf("broker has the scheme %q: use tcp, tls, ws or wss, %s", broker.Scheme, example)
	}
	if broker.Port() != "" {
		port = broker.Port()
	}
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return nil, errors.New("broker's port must be from 1 to 65535")
	}
	broker.Host = net.JoinHostPort(broker.Hostname(), port)
	return broker, nil
}

// Encrypted reports whether a broker is reached over TLS.
func Encrypted(broker *url.URL) bool {
	return broker.Scheme != "tcp" && broker.Scheme != "mqtt" && broker.Scheme != "ws"
}

// Name leaves out a broker's password, path and query, any of which may be a secret.
func Name(broker *url.URL) string { return broker.Scheme + "://" + broker.Host }

// ParseProxy reads the URL of an HTTP proxy, and returns nil for an empty one. Its error never quotes the URL.
func ParseProxy(address string) (*url.URL, error) {
	if address == "" {
		return nil, nil
	}
	proxy, err := url.Parse(address)
	if err != nil || proxy.Scheme != "http" || proxy.Hostname() == "" {
		return nil, errors.New("proxy must be a URL such as http://proxy.example:3128")
	}
	return proxy, nil
}
