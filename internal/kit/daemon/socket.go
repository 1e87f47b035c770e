package daemon

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"
)

const (
	// longestSocketPath is macOS's limit, which is a little under Linux's.
	longestSocketPath = 103
	// socketPatience is how long a daemon waits for the other end of a socket. What they say fits its buffer.
	socketPatience = time.Second
	// On a slow disk the folder may not be there at first.
	listenRetry = time.Second
)

// dial connects to one of a daemon's sockets, for a limited time.
func dial(ctx context.Context, dir, name string, timeout time.Duration) (conn net.Conn, err error) {
	err = withSocketPath(dir, name, func(path string) (err error) {
		conn, err = (&net.Dialer{Timeout: timeout}).DialContext(ctx, "unix", path)
		return err
	})
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("no permission to ask the daemon in %s; run this as root, or as the daemon's user", dir)
	} else if err != nil {
		return nil, fmt.Errorf("no daemon answers in %s: it is not running, has another storage.dir, or cannot write there", dir)
	}
	_ = conn.SetDeadline(time.Now().Add(timeout)) // it fails only once closed
	return conn, nil
}

// withSocketPath calls use with a name for the socket in dir that is short enough, by way of a link if need be.
func withSocketPath(dir, name string, use func(path string) error) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if path := filepath.Join(dir, name); len(path) <= longestSocketPath {
		return use(path)
	}
	scratch, err := os.MkdirTemp("/tmp", "ecgd-") // TMPDIR may be as long as dir
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if err := os.Symlink(dir, filepath.Join(scratch, "dir")); err != nil {
		return err
	}
	return use(filepath.Join(scratch, "dir", name))
}

// serveSocket makes a run function that passes each connection to a socket in the store to answer.
func (k *kit) serveSocket(name string, answer func(net.Conn)) func(context.Context) {
	return func(ctx context.Context) {
		for warned := false; ctx.Err() == nil; warned = true {
			if err := k.listen(ctx, name, answer); ctx.Err() == nil && !warned {
				k.log.Warn("ecgd's commands cannot reach this daemon; retrying", "socket", name, "cause", err)
			}
			select {
			case <-ctx.Done():
			case <-time.After(listenRetry):
			}
		}
	}
}

func (k *kit) listen(ctx context.Context, name string, answer func(net.Conn)) error {
	var listener *net.UnixListener
	socket := filepath.Join(k.config.Storage.Dir, name)
	_ = os.Remove(socket) // a killed daemon's: the outbox's lock shows that no other is running
	err := withSocketPath(k.config.Storage.Dir, name, func(path string) (err error) {
		listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: path})
		return err
	})
	if err != nil {
		return err
	}
	listener.SetUnlinkOnClose(false) // it may know the socket by a name that is gone
	defer os.Remove(socket)
	defer listener.Close()
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	if err := os.Chmod(socket, 0o600); err != nil {
		return err
	}
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		_ = conn.SetDeadline(time.Now().Add(socketPatience))
		answer(conn)
		_ = conn.Close()
	}
}
