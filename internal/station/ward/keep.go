package ward

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/database"
)

// This file keeps the ward and the database in step.

// news is a change to an alarm.
type news struct {
	alarm.Alarm
	at time.Time
}

// Note takes a change to an alarm from a kit's alarms topic. Store makes it last.
func (w *Ward) Note(change alarm.Alarm) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if k, _ := w.kit(change.Device); k != nil && k.fresh {
		k.Patient = change.Patient
	}
	w.note(change)
}

func (w *Ward) note(change alarm.Alarm) {
	w.news = append(w.news, news{change, time.Now()})
	w.apply(change)
	signal(w.unsaved)
	signal(w.changed)
}

func (w *Ward) apply(change alarm.Alarm) {
	if known, ok := w.alarms[change.Key]; ok {
		change = known.With(change)
	}
	w.alarms[change.Key] = change
}

// Store returns once all that has been noted so far is in the database.
func (w *Ward) Store(ctx context.Context) error {
	w.mu.Lock()
	goal := w.stored + uint64(len(w.news))
	w.mu.Unlock()
	for done := false; !done; {
		if err := w.inTurn(ctx, func(ctx context.Context) (err error) { done, err = w.storeSome(ctx, goal); return err }); err != nil {
			return err
		}
	}
	return nil
}

func (w *Ward) inTurn(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, database.Patience)
	defer cancel()
	select {
	case w.storing <- struct{}{}:
		defer func() { <-w.storing }()
		return work(ctx)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (w *Ward) storeSome(ctx context.Context, goal uint64) (done bool, err error) {
	const mostAtOnce = 100
	var batch []alarm.Alarm
	w.mu.Lock()
	if w.stored < goal {
		for _, n := range w.news[:min(len(w.news), mostAtOnce)] {
			batch = append(batch, n.Alarm)
		}
	}
	w.mu.Unlock()
	if len(batch) == 0 {
		return true, nil
	}
	stored, err := w.options.DB.StoreAlarms(ctx, batch, w.options.Steps)
	if err != nil {
		return false, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.news, w.stored = w.news[len(batch):], w.stored+uint64(len(batch))
	for _, a := range batch {
		delete(w.alarms, a.Key)
	}
	w.adopt(stored)
	return w.stored >= goal, nil
}

// adopt takes alarms as the database has them, and applies anew the news that it lacks.
func (w *Ward) adopt(stored []alarm.Alarm) {
	for _, a := range stored {
		if w.alarms[a.Key] = a; !a.Open() {
			delete(w.alarms, a.Key)
		}
	}
	for _, n := range w.news {
		w.apply(n.Alarm)
	}
	signal(w.changed)
}

// reload learns what other stations have stored.
func (w *Ward) reload(ctx context.Context) error {
	open, err := w.options.DB.OpenAlarms(ctx)
	if err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.alarms = make(map[alarm.Key]alarm.Alarm, len(open))
	w.adopt(open)
	return nil
}

// Reload brings in a change that was made to the database directly.
func (w *Ward) Reload(ctx context.Context) error { return w.inTurn(ctx, w.reload) }

func (w *Ward) keep(ctx context.Context) {
	for tick := time.Tick(time.Second); ; {
		var err error
		select {
		case <-w.unsaved:
			err = w.Store(ctx)
		case <-tick:
			if err = w.Store(ctx); err == nil {
				err = w.syncKits(ctx)
			}
			if err == nil && w.options.DB.Shared() {
				err = w.Reload(ctx)
			}
		case <-ctx.Done():
			return
		}
		if err != nil {
			w.mu.Lock()
			w.health.databaseFault = err
			w.mu.Unlock()
		}
	}
}

// syncKits stores the kits that have changed, and learns of those that other stations have met or retired.
// Its write to the list of stations is the proof that the database works.
func (w *Ward) syncKits(ctx context.Context) error {
	const readKitsEvery, stationGoneAfter = 5 * time.Second, time.Minute
	ctx, cancel := context.WithTimeout(ctx, database.Patience)
	defer cancel()
	if err := w.storeKits(ctx); err != nil {
		return err
	}
	stations, err := w.options.DB.Attend(ctx, w.options.Name, time.Now().Add(-stationGoneAfter))
	if err != nil {
		return err
	}
	var kits []database.Kit
	if read := &w.health.kitsRead; read.IsZero() || w.options.DB.Shared() && time.Since(*read) > readKitsEvery {
		if kits, err = w.options.DB.Kits(ctx); err != nil {
			return err
		}
		*read = time.Now()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.health.written, w.health.databaseFault, w.health.stations = time.Now(), nil, stations
	for _, stored := range kits {
		switch k := w.kits[stored.Device]; {
		case k == nil:
			w.kits[stored.Device] = &kit{Kit: stored, saved: stored, met: time.Now()}
		case stored.Retired.After(k.Retired):
			k.retire(stored.Retired)
		}
	}
	return nil
}

func (w *Ward) storeKits(ctx context.Context) error {
	changed := map[*kit]database.Kit{}
	w.mu.Lock()
	for _, k := range w.kits {
		if k.unsaved() {
			changed[k] = k.Kit
		}
	}
	w.mu.Unlock()
	if len(changed) == 0 {
		return nil
	}
	byName := func(a, b database.Kit) int { return cmp.Compare(a.Device, b.Device) }
	if err := w.options.DB.StoreKits(ctx, slices.SortedFunc(maps.Values(changed), byName)); err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for k, saved := range changed {
		k.saved = saved
	}
	return nil
}

// Stranded returns the open and the unstored alarms while the database lags so far that its queue of pages
// cannot be relied on, and since when it has.
func (w *Ward) Stranded() (stranded []alarm.Alarm, since time.Time) {
	const lagLimit = 4 * time.Second
	w.mu.Lock()
	defer w.mu.Unlock()
	if since = w.databaseLagsSince(); time.Since(since) < lagLimit {
		return nil, time.Time{}
	}
	return slices.Collect(maps.Values(w.alarms)), since
}

func (w *Ward) databaseLagsSince() time.Time {
	if len(w.news) > 0 && w.news[0].at.Before(w.health.written) {
		return w.news[0].at
	}
	return w.health.written
}
