package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"time"

	"ecgd/internal/wire/message"
)

const (
	// socketName lies in the outbox's folder. A daemon answers each connection with its Report, and reads nothing.
	socketName     = "status.sock"
	inquiryTimeout = 10 * time.Second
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
	// Settings is absent from the report of an older daemon.
	Settings *message.Settings `json:"settings,omitempty"`
}

// Inquire asks the daemon that keeps its outbox in dir.
func Inquire(ctx context.Context, dir string) (report Report, err error) {
	conn, err := dial(ctx, dir, socketName, inquiryTimeout)
	if err != nil {
		return report, err
	}
	defer conn.Close()
	if err = json.NewDecoder(conn).Decode(&report); err != nil {
		return report, fmt.Errorf("the daemon in %s gives no report: %w", dir, err)
	}
	return report, nil
}

// newInquiry answers `ecgd status`.
func newInquiry(k *kit) (part, error) {
	return part{run: k.serveSocket(socketName, func(conn net.Conn) { _ = json.NewEncoder(conn).Encode(k.compile()) })}, nil
}

func (k *kit) compile() Report {
	link, outbox := k.link.State(), k.outbox.Stats()
	report := Report{
		Status: k.status(), Broker: link.Broker, LinkFault: textOf(link.Fault), StorageFault: textOf(cmp.Or(outbox.Fault, k.blockedWrite(), k.careFault())),
		Salvage: outbox.Salvage,
	}
	k.stamp(&report.Status, 0) // first, so that a handover cannot put the rest under the next patient
	report.Vitals, report.Alarms, report.Settings = k.latestVitals.Load(), *k.activeAlarms.Load(), k.settings.Load()
	return report
}
