package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/gorilla/websocket"
)

// dialWebSocket stands in for paho's, which can neither be cancelled nor given a resolver.
func dialWebSocket(ctx context.Context, broker url.URL, security *tls.Config, proxy *url.URL) (net.Conn, error) {
	broker.User = nil // the credentials go in the CONNECT packet
	release := func() bool { return true }
	dialer := websocket.Dialer{Proxy: http.ProxyFromEnvironment, TLSClientConfig: security, Subprotocols: []string{"mqtt"}}
	dialer.NetDial = func(network, address string) (net.Conn, error) {
		socket, err := dialHost(ctx, network, address)
		if err == nil { // the handshake heeds a deadline, but not a cancellation
			release = context.AfterFunc(ctx, func() { _ = socket.Close() })
		}
		return socket, err
	}
	if proxy != nil {
		dialer.Proxy = http.ProxyURL(proxy)
	}
	conn, _, err := dialer.DialContext(ctx, broker.String(), nil) //nolint:bodyclose // the dialler has closed it
	if !release() {
		err = ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	return &webSocket{Conn: conn}, nil
}

// webSocket reads and writes binary messages as one stream.
type webSocket struct {
	*websocket.Conn
	message io.Reader
	writing sync.Mutex // paho's pings have a goroutine of their own
}

func (w *webSocket) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if w.message == nil {
			_, w.message, err = w.NextReader()
		} else if n, err = w.message.Read(p); errors.Is(err, io.EOF) {
			w.message, err = nil, nil
		}
	}
	return n, err
}

func (w *webSocket) Write(p []byte) (int, error) {
	w.writing.Lock()
	defer w.writing.Unlock()
	if err := w.WriteMessage(websocket.BinaryMessage, p); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (w *webSocket) SetDeadline(t time.Time) error {
	return errors.Join(w.SetReadDeadline(t), w.SetWriteDeadline(t))
}

// SetWriteDeadline takes the lock because the library's counts as a write.
func (w *webSocket) SetWriteDeadline(t time.Time) error {
	w.writing.Lock()
	defer w.writing.Unlock()
	return w.Conn.SetWriteDeadline(t)
}
