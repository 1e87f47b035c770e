package daemon

import (
	"context"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/coreos/go-systemd/v22/journal"
)

// Of lines with one message, so many pass in each window. The next one to pass counts the rest.
const (
	floodLines  = 20
	floodWindow = time.Minute
)

// NewLog returns a log on Stderr, in the journal's form if that is where stderr leads.
func NewLog() *slog.Logger {
	if toJournal, _ := journal.StderrIsJournalStream(); toJournal { // an error means that it does not
		return slog.New(newJournalHandler(Stderr))
	}
	return slog.New(slog.NewTextHandler(Stderr, nil))
}

// journalHandler writes lines with a syslog priority, without the time that the journal adds, and never in a flood.
type journalHandler struct {
	slog.Handler
	*journalStream
}

type journalStream struct {
	mu       sync.Mutex
	out      io.Writer
	priority journal.Priority
	floods   map[string]*flood
}

type flood struct {
	since           time.Time
	passed, omitted int
}

func newJournalHandler(out io.Writer) slog.Handler {
	stream := &journalStream{out: out, floods: map[string]*flood{}}
	return journalHandler{slog.NewTextHandler(stream, &slog.HandlerOptions{ReplaceAttr: func(groups []string, attr slog.Attr) slog.Attr {
		if len(groups) == 0 && attr.Key == slog.TimeKey {
			return slog.Attr{}
		}
		return attr
	}}), stream}
}

func (h journalHandler) Handle(ctx context.Context, record slog.Record) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	f := h.floods[record.Message]
	if f == nil {
		f = new(flood)
		h.floods[record.Message] = f
	}
	if record.Time.Sub(f.since) >= floodWindow {
		f.since, f.passed = record.Time, 0
	}
	if f.passed == floodLines {
		f.omitted++
		return nil
	}
	if f.passed++; f.omitted > 0 {
		record = record.Clone()
		record.AddAttrs(slog.Int("lines_omitted", f.omitted))
		f.omitted = 0
	}
	h.priority = priorityOf(record.Level)
	return h.Handler.Handle(ctx, record)
}

func (h journalHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return journalHandler{h.Handler.WithAttrs(attrs), h.journalStream}
}

func (h journalHandler) WithGroup(name string) slog.Handler {
	return journalHandler{h.Handler.WithGroup(name), h.journalStream}
}

// Write takes a whole line, from within Handle.
func (s *journalStream) Write(line []byte) (int, error) {
	_, err := s.out.Write(append([]byte{'<', '0' + byte(s.priority), '>'}, line...))
	return len(line), err
}

func priorityOf(level slog.Level) journal.Priority {
	switch {
	case level >= slog.LevelError:
		return journal.PriErr
	case level >= slog.LevelWarn:
		return journal.PriWarning
	}
	return journal.PriInfo
}
