package console

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"ecgd/internal/base/access"
	"ecgd/internal/web"
)

const (
	readTimeout    = 10 * time.Second
	writeTimeout   = 10 * time.Second
	idleTimeout    = 30 * time.Second
	maxHeaderBytes = 16 << 10
	// maxConnections allows each viewer the six that a browser opens, and leaves some for scrapers.
	maxConnections = 6*maxViewers + 16
	listenRetry    = 2 * time.Second
)

// Serve listens on address until ctx ends. An address that it cannot have, because the port is taken
// or the network is not up yet, is logged once and tried again.
func (c *Console) Serve(ctx context.Context, address string) {
	if c.options.TokenFile != "" {
		token, err := access.ReadToken(c.options.TokenFile)
		if err != nil {
			c.options.Log.Error("the console stays off; monitoring goes on", "cause", fmt.Errorf("console.token_file: %w", err))
			return
		}
		c.options.Token = token
	}
	var logged string
	for {
		err := c.serveOnce(ctx, address)
		if ctx.Err() != nil {
			return
		}
		if err.Error() != logged {
			c.options.Log.Error("the console cannot listen; monitoring goes on, and it will keep trying", "cause", err)
			logged = err.Error()
		}
		select {
		case <-time.After(listenRetry):
		case <-ctx.Done():
			return
		}
	}
}

func (c *Console) serveOnce(ctx context.Context, address string) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return err
	}
	server := &http.Server{
		Handler:     c.handler(),
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
		ConnState: limitConnections(),
		ErrorLog:  slog.NewLogLogger(c.options.Log.Handler(), slog.LevelWarn),
	}
	defer server.Close()
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	c.options.Log.Info("the console is ready for a browser", "url", URL(listener.Addr().String()))
	return server.Serve(listener)
}

// URL returns what to open in a browser to see the console at an address.
func URL(address string) string { return "http://" + address + "/" }

// limitConnections refuses a connection past the limit at once, where a queue would leave it hanging.
func limitConnections() func(net.Conn, http.ConnState) {
	var open atomic.Int32
	return func(conn net.Conn, state http.ConnState) {
		switch {
		case state == http.StateNew && open.Add(1) > maxConnections:
			fmt.Fprintf(conn, "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\n\r\nthe console already has its limit of %d connections\n", maxConnections)
			conn.Close()
		case state == http.StateClosed:
			open.Add(-1)
		}
	}
}

func (c *Console) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, web.Files, "console/page.html") })
	mux.Handle("GET /console/{file}", http.FileServerFS(web.Files))
	mux.Handle("GET /common/{file}", http.FileServerFS(web.Files))
	mux.HandleFunc("GET /page/live", c.serveLive)
	mux.HandleFunc("GET /page/alarms/{id}/strip", c.serveStrip)
	mux.HandleFunc("POST /page/alarms/{id}/acknowledge", c.serveAcknowledge)
	mux.HandleFunc("POST /page/commands", c.serveCommand)
	mux.HandleFunc("GET /metrics", c.serveMetrics)
	mux.HandleFunc("GET /healthz", c.serveHealth)
	return newGuard(c.options, mux)
}
