package daemon

import (
	"context"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"ecgd/config"
	"ecgd/internal/monitor"
)

// reloader applies the file's alarm and pipeline settings again on SIGHUP.
type reloader struct {
	*kit
	// inForce is the configuration at the start, with the sections that were reloaded since.
	inForce config.Config
	// outcome is told what an operator must know of each reload, which is nothing if all of the file is in force.
	outcome func(caveat string)
}

func newReloader(k *kit, outcome func(caveat string)) part {
	if k.options.ConfigPath == "" {
		return part{}
	}
	r := &reloader{kit: k, inForce: k.config, outcome: outcome}
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP) // never undone: a late reload must not kill a daemon that is stopping
	return part{run: func(ctx context.Context) {
		for {
			select {
			case <-hangups:
				r.reload()
			case <-ctx.Done():
				return
			}
		}
	}}
}

func (r *reloader) reload() {
	loaded, err := config.Load(r.options.ConfigPath)
	if err == nil {
		err = r.desk.reconfigure(monitor.Settings{Pipeline: loaded.Pipeline, Alarms: loaded.Alarms})
	}
	if err != nil {
		r.log.Error("cannot reload; the old settings hold", "cause", err)
		r.outcome("the last reload failed")
		return
	}
	before := r.inForce
	r.inForce.Pipeline, r.inForce.Alarms = loaded.Pipeline, loaded.Alarms
	var caveat string
	if waiting := strings.Join(r.inForce.Diff(loaded), ", "); waiting != "" {
		r.log.Warn("some changes need a restart", "keys", waiting)
		caveat = "restart to apply " + waiting
	}
	r.log.Info("reloaded", "applied", strings.Join(before.Diff(r.inForce), ", "))
	r.outcome(caveat)
}
