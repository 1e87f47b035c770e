// Package ward holds the present state of every kit, and the alarms that are open. It keeps them in memory and
// ahead of the database, so that an alarm is seen and paged even while the database is not there.
package ward

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/database"
)

// Options sets up a Ward.
type Options struct {
	DB *database.DB
	// Name tells this station from others on the same database.
	Name        string
	SilentAfter time.Duration
	Steps       []database.Step
	Log         *slog.Logger
}

// Ward may be used from any goroutine.
type Ward struct {
	options Options
	// storing is held from a read or write of the stored alarms until its result is applied.
	storing chan struct{}
	// unsaved wakes the keeper, and changed whoever shows the ward.
	unsaved, changed chan struct{}

	mu   sync.Mutex
	kits map[string]*kit
	// alarms holds the open alarms of the database, with all of news applied.
	alarms map[alarm.Key]alarm.Alarm
	// news awaits the database, the oldest first. stored counts what has left it.
	news   []news
	stored uint64
	health health
}

// New returns the ward as the database has it.
func New(ctx context.Context, options Options) (*Ward, error) {
	w := &Ward{
		options: options, storing: make(chan struct{}, 1), unsaved: make(chan struct{}, 1), changed: make(chan struct{}, 1),
		kits: map[string]*kit{}, health: health{brokerFault: errNotYetConnected, brokerFaultSince: time.Now()},
	}
	if err := w.syncKits(ctx); err != nil {
		return nil, err
	}
	return w, w.reload(ctx)
}

// Run judges and stores until ctx ends. It calls alive after each round of judging.
func (w *Ward) Run(ctx context.Context, alive func()) {
	const judgeEvery = 250 * time.Millisecond
	var keeper sync.WaitGroup
	defer keeper.Wait()
	keeper.Go(func() { w.keep(ctx) }) // apart, because a disk that hangs heeds no deadline
	for tick := time.Tick(judgeEvery); ; {
		select {
		case <-tick:
			w.judge(time.Now())
			alive()
		case <-ctx.Done():
			return
		}
	}
}

// Changed signals, to one reader, that the alarms may have changed.
func (w *Ward) Changed() <-chan struct{} { return w.changed }

func signal(to chan struct{}) {
	select {
	case to <- struct{}{}:
	default:
	}
}

// Alarms returns the open alarms, in the order of their keys.
func (w *Ward) Alarms() []alarm.Alarm {
	// News of an alarm that is not open may repeat one that is long closed, which only the database can tell.
	const databaseWait = 200 * time.Millisecond
	w.mu.Lock()
	open := make([]alarm.Alarm, 0, len(w.alarms))
	for _, a := range w.alarms {
		if a.Open() && (a.Number != 0 || time.Since(a.Received) > databaseWait) {
			open = append(open, a)
		}
	}
	w.mu.Unlock()
	slices.SortFunc(open, func(a, b alarm.Alarm) int { return a.Compare(b.Key) })
	return open
}

// Acknowledge records that someone has seen an alarm, and returns it. It holds at once, and is stored when it can be.
func (w *Ward) Acknowledge(ctx context.Context, key alarm.Key, by string) (alarm.Alarm, error) {
	w.mu.Lock()
	a, open := w.alarms[key]
	w.mu.Unlock()
	if !open {
		var err error
		if a, err = w.options.DB.Alarm(ctx, key); err != nil {
			return a, err
		}
	}
	if a.AcknowledgedBy == "" {
		a.AcknowledgedBy, a.AcknowledgedAt, a.Listed = by, alarm.Now(), false
		w.mu.Lock()
		w.note(a)
		w.mu.Unlock()
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_ = w.Store(ctx) // the keeper tries again
	return a, nil
}
