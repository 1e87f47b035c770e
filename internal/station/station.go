// Package station assembles the care team's end. Messages pass from intake to the ward and the database,
// and from there to paging and the server. It may import all but kit, which it meets only in wire.
package station

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"ecgd/internal/station/database"
	"ecgd/internal/station/intake"
	"ecgd/internal/station/paging"
	"ecgd/internal/station/server"
	"ecgd/internal/station/settings"
	"ecgd/internal/station/ward"
)

// stopWait is how long a stop may take. Nothing is lost by cutting it short, since nothing unstored is acknowledged.
const stopWait = 3 * time.Second

// Options holds what a station needs besides its configuration.
type Options struct {
	Version string
	Log     *slog.Logger
	// Demo lets everyone in as an admin.
	Demo bool
}

// Run is the station. It returns nil once ctx ends.
func Run(ctx context.Context, config settings.Station, options Options) error {
	// The address comes first, so that a second start cannot take the first one's sessions.
	listener, url, err := server.Listen(ctx, config.Listen, config.TLS, options.Log)
	if err != nil {
		return err
	}
	defer listener.Close()
	db, err := database.Open(ctx, config.Database)
	if err != nil {
		return err
	}
	name := nameOf(config, db)
	w, err := ward.New(ctx, ward.Options{DB: db, Name: name, SilentAfter: config.SilentAfter, Steps: paging.Steps(config.Notify), Log: options.Log})
	if err != nil {
		return errors.Join(fmt.Errorf("database: %w", err), db.Close())
	}
	in, err := intake.New(intake.Options{MQTT: config.MQTT.AsKit(), Name: name, DB: db, Ward: w, Log: options.Log})
	if err != nil {
		return errors.Join(err, db.Close())
	}
	pager := paging.New(paging.Options{Receivers: config.Notify, Heartbeat: config.Heartbeat, DB: db, Ward: w, Log: options.Log})
	pages := server.New(server.Options{DB: db, Ward: w, Intake: in, Pager: pager, Demo: options.Demo, Version: options.Version, Log: options.Log})

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var tasks sync.WaitGroup
	tasks.Go(func() { w.Run(ctx, func() { tell(systemd.SdNotifyWatchdog) }) })
	tasks.Go(func() { in.Run(ctx) })
	tasks.Go(func() { pager.Run(ctx) })
	tasks.Go(func() { expire(ctx, db, time.Duration(config.RetentionDays)*24*time.Hour, options.Log) })
	options.Log.Info("the station is ready for a browser", "url", url, "name", name)
	if len(config.Notify) == 0 && !options.Demo {
		options.Log.Warn("notify is empty, so an alarm reaches only those who have the ward open")
	}
	tell(systemd.SdNotifyReady)
	err = pages.Serve(ctx, listener)

	stop()
	closed := make(chan error, 1)
	go func() { tasks.Wait(); closed <- db.Close() }()
	select {
	case closeErr := <-closed:
		return errors.Join(err, closeErr)
	case <-time.After(stopWait):
		return err
	}
}

// nameOf is the same after a restart, and differs between stations that share a database.
// With a session's suffix it has 23 bytes, which every broker must take.
func nameOf(config settings.Station, db *database.DB) string {
	if config.MQTT.ClientID != "" {
		return config.MQTT.ClientID
	}
	identity := db.Name
	if db.Shared() {
		host, _ := os.Hostname() // the address alone must do without one
		identity += " " + host + " " + config.Listen
	}
	return fmt.Sprintf("station-%.4x", sha256.Sum256([]byte(identity)))
}

func tell(state string) { _, _ = systemd.SdNotify(false, state) } // nobody may be listening

func expire(ctx context.Context, db *database.DB, age time.Duration, log *slog.Logger) {
	for tick := time.Tick(time.Hour); ; {
		if err := db.Expire(ctx, age); err != nil && ctx.Err() == nil {
			log.Warn("cannot delete old data", "cause", err)
		}
		select {
		case <-tick:
		case <-ctx.Done():
			return
		}
	}
}
