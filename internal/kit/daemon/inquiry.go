package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"ecgd/internal/wire/message"
)

const (
	// socketName lies in the outbox's folder. A daemon answers each connection with its Report, and reads nothing.
	socketName = "status.sock"
	// longestSocketPath is macOS's limit, which is a little under Linux's.
	longestSocketPath = 103
	inquiryTimeout    = 10 * time.Second
	// On a slow disk the folder may not be there at first.
	listenRetry = time.Second
)

// Report is what `ecgd status` shows.
type Report struct {
	Status message.Status `json:"status"`
	// Broker is empty while there is no link.
	Broker       string `json:"broker,omitempty"`
	LinkFault    string `json:"link_fault,omitempty"`
	StorageFault string `json:"storage_fault,omitempty"`
	// Salvage tells of the latest damaged outbox since the start.
	Salvage string `json:"salvage,omitempty"`
	// Vitals is null in the first second.
	Vitals *message.Vitals      `json:"vitals"`
	Alarms []message.AlarmEvent `json:"alarms"`
}

// Inquire asks the daemon that keeps its outbox in dir.
func Inquire(ctx context.Context, dir string) (report Report, err error) {
	var conn net.Conn
	err = withSocketPath(dir, func(path string) (err error) {
		conn, err = (&net.Dialer{Timeout: inquiryTimeout}).DialContext(ctx, "unix", path)
		return err
	})
	if errors.Is(err, fs.ErrPermission) {
		return report, fmt.Errorf("no permission to ask the daemon in %s; run this as root, or as the daemon's user", dir)
	} else if err != nil {
		return report, fmt.Errorf("no daemon answers in %s: it is not running, has another storage.dir, or cannot write there", dir)
	}
	defer conn.Close()
	if err = conn.SetDeadline(time.Now().Add(inquiryTimeout)); err == nil {
		err = json.NewDecoder(conn).Decode(&report)
	}
	if err != nil {
		return report, fmt.Errorf("the daemon in %s gives no report: %w", dir, err)
	}
	return report, nil
}

// withSocketPath calls use with a name for the socket in dir that is short enough, by way of a link if need be.
func withSocketPath(dir string, use func(path string) error) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	if path := filepath.Join(dir, socketName); len(path) <= longestSocketPath {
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
	return use(filepath.Join(scratch, "dir", socketName))
}

// inquiryPart answers `ecgd status`.
type inquiryPart struct{ *kit }

func newInquiry(k *kit) (part, error) { return part{run: inquiryPart{k}.run}, nil }

func (p inquiryPart) run(ctx context.Context) {
	for warned := false; ctx.Err() == nil; warned = true {
		if err := p.serve(ctx); ctx.Err() == nil && !warned {
			p.log.Warn("ecgd status cannot reach this daemon; retrying", "cause", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(listenRetry):
		}
	}
}

func (p inquiryPart) serve(ctx context.Context) error {
	var listener *net.UnixListener
	socket := filepath.Join(p.config.Storage.Dir, socketName)
	_ = os.Remove(socket) // a killed daemon's: the outbox's lock shows that no other is running
	err := withSocketPath(p.config.Storage.Dir, func(path string) (err error) {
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
		_ = conn.SetDeadline(time.Now().Add(time.Second)) // a report fits the socket's buffer
		_ = json.NewEncoder(conn).Encode(p.compile())
		_ = conn.Close()
	}
}

func (p inquiryPart) compile() Report {
	link, outbox := p.link.State(), p.outbox.Stats()
	report := Report{
		Status: p.status(), Broker: link.Broker, LinkFault: textOf(link.Fault), StorageFault: textOf(cmp.Or(outbox.Fault, p.blockedWrite())),
		Salvage: outbox.Salvage, Vitals: p.latestVitals.Load(), Alarms: *p.activeAlarms.Load(),
	}
	p.stamp(&report.Status, 0)
	return report
}
