package daemon

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/pipeline"
)

// notifyEvery is how often the watchdog is fed and the status line is renewed, if the watchdog needs no more.
const notifyEvery = time.Second

// service is what systemd hears, if it started us. Readiness waits for neither the chip nor a broker.
type service struct {
	*kit
	watched bool
	ready   sync.Once
	// status is the line that tell last sent.
	status string

	mu sync.Mutex
	// stepped says that a step has come through the loop, the pipeline and the rules since the last look.
	stepped, finished bool
	fault, caveat     string
	level             pipeline.Level
	active            []alarms.Kind
	judged, failing   bool
}

func newService(k *kit) (part, error) {
	timeout, err := systemd.SdWatchdogEnabled(false)
	if err != nil {
		return part{}, fmt.Errorf("cannot read systemd's watchdog settings: %w", err)
	}
	s := &service{kit: k, watched: timeout > 0}
	interval := notifyEvery
	if s.watched {
		interval = max(min(interval, timeout/4), time.Millisecond)
	}
	reloader := newReloader(k, s.setCaveat)
	return part{
		run: func(ctx context.Context) {
			s.announce()
			parts{reloader, {run: every(interval, s.tell)}}.run(ctx)
		},
		observe: s.observe,
		finish:  s.finish,
	}, nil
}

func (s *service) announce() { s.ready.Do(func() { s.notify(systemd.SdNotifyReady) }) }

func (s *service) observe(step *monitor.Step) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stepped, s.fault, s.level, s.active = true, step.Fault, step.Quality.Level, s.active[:0]
	s.judged = step.Judged
	for i := range step.Active {
		s.active = append(s.active, step.Active[i].Kind)
	}
}

func (s *service) setCaveat(caveat string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.caveat = caveat
}

func (s *service) finish() {
	if s.handingOver() {
		return
	}
	s.announce()
	s.notify(systemd.SdNotifyStopping)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.finished = true
}

func (s *service) tell() {
	status, alive := s.look()
	if alive && s.watched {
		s.notify(systemd.SdNotifyWatchdog)
	}
	if status = status + "; " + s.delivery(); status != s.status {
		s.status = status
		s.notify("STATUS=" + status)
	}
}

// look describes the monitoring. A chip that fails leaves the daemon alive: a restart would add nothing to the retries.
func (s *service) look() (status string, alive bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	alive, s.stepped = s.stepped || s.finished, false
	switch {
	case s.finished:
		return "stopping", alive
	case !alive:
		return "stalled: no signal is being analysed", alive
	case s.fault != "":
		status = "acquisition fault: " + s.fault
	default:
		status = fmt.Sprintf("monitoring, signal %v", s.level)
	}
	if s.emulated() {
		status += " (emulated)"
	}
	if s.standby.Load() != nil {
		status += "; IN STANDBY"
	}
	if len(s.active) > 0 {
		status += "; alarms: " + strings.Trim(fmt.Sprint(s.active), "[]")
	}
	if !s.judged {
		status += "; the signal has not been read yet"
	}
	if s.caveat != "" {
		status += "; " + s.caveat
	}
	return status, alive
}

func (s *service) delivery() string {
	if s.link.Connected() {
		return "broker connected"
	}
	return fmt.Sprintf("no broker, %d messages waiting", s.outbox.Stats().Backlog)
}

func (s *service) notify(state string) {
	_, err := systemd.SdNotify(false, state)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil && !s.failing {
		s.log.Warn("cannot notify systemd", "state", state, "cause", err)
	}
	s.failing = err != nil
}
