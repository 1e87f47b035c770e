package accounts

import (
	"context"
	"strings"
	"time"

	"ecgd/internal/station/database"
)

// Audit records what someone did. If the database does not take it, it goes to the log instead: care comes first.
func (g *Gate) Audit(ctx context.Context, entry database.Entry) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), lookupWait)
	defer cancel()
	entry.Time = time.Now()
	if err := g.db.Audit(ctx, entry); err != nil {
		g.log.Warn("not in the audit log", "who", entry.Who, "address", entry.Address, "action", entry.Action,
			"device", entry.Device, "patient", entry.Patient, "detail", entry.Detail, "cause", err)
	}
}

// AuditView records what someone saw. Pages and programs ask again and again, so a repeat within five minutes is left out.
func (g *Gate) AuditView(ctx context.Context, entry database.Entry) {
	key := strings.Join([]string{entry.Who, entry.Address, entry.Action, entry.Device, entry.Patient, entry.Detail}, "\x00")
	if g.seen.take(map[string]int{key: 1}) {
		g.Audit(ctx, entry)
	}
}
