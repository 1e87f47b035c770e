// Package server serves the station's pages and its API.
package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"

	"ecgd/internal/base/access"
	"ecgd/internal/station/accounts"
	"ecgd/internal/station/database"
	"ecgd/internal/station/intake"
	"ecgd/internal/station/paging"
	"ecgd/internal/station/settings"
	"ecgd/internal/station/ward"
)

const (
	mostConnections = 2000
	// slowest is the time that a request may take, which a long report sets.
	slowest = time.Minute
)

// Options sets up a Server.
type Options struct {
	DB     *database.DB
	Ward   *ward.Ward
	Intake *intake.Intake
	Pager  *paging.Pager
	// Demo lets everyone in as an admin.
	Demo    bool
	Version string
	Log     *slog.Logger
}

// Server answers requests.
type Server struct {
	Options
	gate *accounts.Gate
	feed *feed
	// charting bounds the memory that charts and reports take at once.
	charting chan struct{}
}

// New returns a server that answers once it is given a listener.
func New(options Options) *Server {
	return &Server{Options: options, gate: accounts.NewGate(options.DB, options.Log), feed: newFeed(options.Ward), charting: make(chan struct{}, 2)}
}

// Listen takes an address, with TLS if files are named, and returns the URL for a browser.
func Listen(ctx context.Context, address string, files settings.TLS, log *slog.Logger) (net.Listener, string, error) {
	var security *tls.Config
	if files.CertFile != "" {
		certificate, err := renewing(files)
		if err != nil {
			return nil, "", fmt.Errorf("tls: %w", err)
		}
		security = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: certificate, NextProtos: []string{"h2", "http/1.1"}}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, "", err
	}
	listener = netutil.LimitListener(listener, mostConnections)
	if security != nil {
		return tls.NewListener(listener, security), "https://" + listener.Addr().String() + "/", nil
	}
	if host, _, _ := net.SplitHostPort(address); !access.IsLoopback(host) {
		log.Warn("other machines can reach the station without TLS, and read passwords and patients' data on the way; set tls, or put a proxy in front")
	}
	return listener, "http://" + listener.Addr().String() + "/", nil
}

// renewing reads the files for each connection, so that a new certificate needs no restart. The last good one stands in for a bad one.
func renewing(files settings.TLS) (func(*tls.ClientHelloInfo) (*tls.Certificate, error), error) {
	var latest atomic.Pointer[tls.Certificate]
	read := func() error {
		certificate, certErr := access.ReadFile(files.CertFile)
		key, keyErr := access.ReadFile(files.KeyFile)
		if err := errors.Join(certErr, keyErr); err != nil {
			return err
		}
		pair, err := tls.X509KeyPair(certificate, key)
		if err == nil {
			latest.Store(&pair)
		}
		return err
	}
	return func(*tls.ClientHelloInfo) (*tls.Certificate, error) { _ = read(); return latest.Load(), nil }, read()
}

// Serve answers until ctx ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler:     s.handler(),
		ReadTimeout: 10 * time.Second, WriteTimeout: slowest + 10*time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 16 << 10,
		ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelDebug),
	}
	ctx, stop := context.WithCancel(ctx)
	var feeder sync.WaitGroup
	defer feeder.Wait()
	defer stop()
	feeder.Go(func() { s.feed.run(ctx) })
	context.AfterFunc(ctx, func() { _ = server.Close() })
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
