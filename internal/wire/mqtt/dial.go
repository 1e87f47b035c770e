package mqtt

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"net/url"

	"ecgd/internal/base/brokerurl"
)

// dial opens a socket on which MQTT can be spoken. It returns the TLS settings even if it fails.
func (o *Options) dial(ctx context.Context, broker *url.URL) (socket net.Conn, security *tls.Config, err error) {
	if brokerurl.Encrypted(broker) {
		if security, err = o.Credentials.tlsConfig(); err != nil {
			return nil, nil, err
		}
	}
	if broker.Scheme == "ws" || broker.Scheme == "wss" {
		socket, err = dialWebSocket(ctx, *broker, security, o.Proxy)
		return socket, security, err
	}
	if socket, err = o.dialStream(ctx, broker); err != nil || security == nil {
		return socket, security, err
	}
	security.ServerName, security.NextProtos = broker.Hostname(), o.ALPN
	encrypted := tls.Client(socket, security)
	if err := encrypted.HandshakeContext(ctx); err != nil {
		_ = socket.Close()
		return nil, security, err
	}
	return encrypted, security, nil
}

func (o *Options) dialStream(ctx context.Context, broker *url.URL) (net.Conn, error) {
	if o.Proxy != nil {
		return tunnel(ctx, o.Proxy, broker.Host)
	}
	proxy, _ := http.ProxyFromEnvironment(&http.Request{URL: &url.URL{Scheme: "https", Host: broker.Host}})
	if proxy == nil || proxy.Scheme != "http" || !brokerurl.Encrypted(broker) {
		return dialHost(ctx, "tcp", broker.Host)
	}
	// The environment's proxy may be meant for the web alone, and must not cut off a kit that can do without it.
	attempt, cancel := context.WithTimeout(ctx, connectTimeout/2)
	defer cancel()
	socket, refusal := tunnel(attempt, proxy, broker.Host)
	if refusal == nil {
		return socket, nil
	}
	socket, err := dialHost(ctx, "tcp", broker.Host)
	if err != nil {
		return nil, fmt.Errorf("%w; and without it: %w", refusal, err)
	}
	return socket, nil
}

// tunnel asks an HTTP proxy for a connection to a host and port.
func tunnel(ctx context.Context, proxy *url.URL, address string) (net.Conn, error) {
	host := proxy.Host
	if proxy.Port() == "" {
		host = net.JoinHostPort(proxy.Hostname(), "80")
	}
	socket, err := dialHost(ctx, "tcp", host)
	if err == nil {
		stop := context.AfterFunc(ctx, func() { _ = socket.Close() })
		if err = askForTunnel(socket, proxy.User, address); !stop() {
			err = ctx.Err()
		}
		if err == nil {
			return socket, nil
		}
		_ = socket.Close()
	}
	return nil, fmt.Errorf("the proxy %s: %w", host, err)
}

func askForTunnel(socket net.Conn, user *url.Userinfo, address string) error {
	request := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{}}
	if user != nil {
		password, _ := user.Password()
		request.Header.Set("Proxy-Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(user.Username()+":"+password)))
	}
	if err := request.Write(socket); err != nil {
		return err
	}
	// A broker says nothing until it is spoken to, so the buffer takes none of its bytes.
	response, err := http.ReadResponse(bufio.NewReader(socket), request) //nolint:bodyclose // the body is the tunnel
	if err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("it answers %d %s for %s", response.StatusCode, http.StatusText(response.StatusCode), address)
	}
	return nil
}
