package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	"ecgd/internal/base/brokerurl"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	connectTimeout = 10 * time.Second
	// The broker publishes the will after one and a half times this without a packet.
	keepAlive       = 15 * time.Second
	protocolMQTT311 = 4
	// writeTimeout is as long as paho waits for the answer to a ping that is stuck behind a large message.
	writeTimeout = keepAlive + 10*time.Second
)

// connection is one paho client on one socket. It is never reconnected: paho's own reconnection
// reports unacknowledged messages as delivered (https://github.com/eclipse-paho/paho.mqtt.golang/issues/563).
type connection struct {
	client paho.Client
	// socket is closed to give a link up, because a DISCONNECT packet would cancel the will.
	socket net.Conn
	lost   chan error
}

func (l *Link) connect(ctx context.Context, broker *url.URL) (*connection, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	password, err := l.options.Credentials.password()
	if err != nil {
		return nil, err
	}
	socket, security, err := dial(ctx, broker, l.options.Credentials)
	if err != nil {
		return nil, explain(err, security)
	}
	c := &connection{socket: socket, lost: make(chan error, 1)}
	options := paho.NewClientOptions().
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) { return clip(socket), nil }).
		SetProtocolVersion(protocolMQTT311).
		SetClientID(l.options.ClientID).
		SetCleanSession(true).
		SetAutoReconnect(false).
		SetKeepAlive(keepAlive).
		SetWriteTimeout(writeTimeout).
		SetUsername(l.options.Credentials.Username).
		SetPassword(password).
		SetConnectionLostHandler(func(_ paho.Client, err error) { c.lost <- err })
	if l.options.Will != nil {
		options.SetBinaryWill(l.options.WillTopic, l.options.Will(), atLeastOnce, true)
	}
	options.Servers = []*url.URL{broker} // a user and password in it take precedence
	c.client = paho.NewClient(options)

	token := c.client.Connect()
	select {
	case <-token.Done():
		err = token.Error()
		if errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword) {
			err = fmt.Errorf("the broker refuses the user name, password or certificate: %w", err)
		}
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		c.abandon()
		return nil, explain(err, security)
	}
	return c, nil
}

func dial(ctx context.Context, broker *url.URL, credentials Credentials) (socket net.Conn, security *tls.Config, err error) {
	if brokerurl.Encrypted(broker) {
		if security, err = credentials.tlsConfig(); err != nil {
			return nil, nil, err
		}
	}
	switch {
	case broker.Scheme == "ws" || broker.Scheme == "wss":
		socket, err = dialWebSocket(ctx, *broker, security)
	case security != nil:
		socket, err = (&tls.Dialer{Config: security}).DialContext(ctx, "tcp", broker.Host)
	default:
		socket, err = new(net.Dialer).DialContext(ctx, "tcp", broker.Host)
	}
	return socket, security, err
}

// dialWebSocket lends paho's dialler the cancellation that it lacks.
func dialWebSocket(ctx context.Context, broker url.URL, security *tls.Config) (net.Conn, error) {
	broker.User = nil // the credentials go in the CONNECT packet
	type result struct {
		socket net.Conn
		err    error
	}
	dialled := make(chan result)
	go func() {
		socket, err := paho.NewWebsocket(broker.String(), security, connectTimeout, nil, nil)
		select {
		case dialled <- result{socket, err}:
		case <-ctx.Done():
			if err == nil {
				_ = socket.Close()
			}
		}
	}()
	select {
	case r := <-dialled:
		return r.socket, r.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// abandon drops the socket, so that the broker publishes the will.
func (c *connection) abandon() {
	_ = c.socket.Close() // paho may have closed it already
}

// leave says goodbye, so that the broker discards the will.
func (c *connection) leave() {
	const waitMS = 250 // with 0, paho may skip the packet
	c.client.Disconnect(waitMS)
}
