package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"sync/atomic"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	connectTimeout = 10 * time.Second
	// The broker publishes the will after one and a half times the keep-alive without a packet.
	defaultKeepAlive = 15 * time.Second
	protocolMQTT311  = 4
	// writeTimeout is as long as paho waits for the answer to a ping that is stuck behind a large message.
	writeTimeout = defaultKeepAlive + 10*time.Second
)

// connection is one paho client on one socket. It is never reconnected: paho's own reconnection
// reports unacknowledged messages as delivered (https://github.com/eclipse-paho/paho.mqtt.golang/issues/563).
type connection struct {
	client paho.Client
	// socket is closed to give a link up, because a DISCONNECT packet would cancel the will.
	socket *abandonable
	lost   chan error
}

func (l *Link) connect(ctx context.Context, broker *url.URL, will func() []byte) (*connection, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	password, err := l.options.Credentials.password()
	if err != nil {
		return nil, err
	}
	socket, security, err := l.options.dial(ctx, broker)
	if err != nil {
		return nil, explain(err, security)
	}
	c := &connection{socket: &abandonable{Conn: socket, ended: make(chan struct{}, 1)}, lost: make(chan error, 1)}
	options := paho.NewClientOptions().
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) { return clip(c.socket), nil }).
		SetProtocolVersion(protocolMQTT311).
		SetClientID(l.options.ClientID).
		SetCleanSession(true).
		SetAutoReconnect(false).
		SetKeepAlive(cmp.Or(l.options.KeepAlive, defaultKeepAlive)).
		SetWriteTimeout(writeTimeout).
		SetUsername(l.options.Credentials.Username).
		SetPassword(password).
		SetConnectionLostHandler(func(_ paho.Client, err error) { c.lost <- err })
	if will != nil {
		options.SetBinaryWill(l.options.WillTopic, will(), atLeastOnce, true)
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

// abandon drops the socket, so that the broker publishes the will.
func (c *connection) abandon() {
	c.socket.abandoned.Store(true)
	_ = c.socket.Close() // paho may have closed it already
}

// leave says goodbye, so that the broker discards the will.
func (c *connection) leave() {
	const waitMS = 250 // with 0, paho may skip the packet
	c.socket.leaving.Store(true)
	c.client.Disconnect(waitMS)
}

// abandonable tells paho of a socket that has been closed under it. paho takes net.ErrClosed for its own doing,
// and would neither report the loss nor end its goroutines.
type abandonable struct {
	net.Conn
	abandoned, leaving atomic.Bool
	// ended gets a value when a read fails.
	ended chan struct{}
}

// Close lets the broker hang up first after a goodbye. A socket closed with data unread is reset,
// and the broker may then miss the goodbye and publish the will.
func (a *abandonable) Close() error {
	const longest = 200 * time.Millisecond
	if a.leaving.Swap(false) {
		select {
		case <-a.ended:
		case <-time.After(longest):
		}
	}
	return a.Conn.Close()
}

func (a *abandonable) Read(p []byte) (int, error) {
	n, err := a.Conn.Read(p)
	if err != nil {
		select {
		case a.ended <- struct{}{}:
		default:
		}
	}
	return n, a.explain(err)
}

func (a *abandonable) Write(p []byte) (int, error) {
	n, err := a.Conn.Write(p)
	return n, a.explain(err)
}

func (a *abandonable) explain(err error) error {
	if err != nil && a.abandoned.Load() {
		return errors.New("the link was given up")
	}
	return err
}
