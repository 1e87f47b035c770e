package tests

import (
	"fmt"
	"net"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/testkit/mosquittotest"
)

// rig is one kit's configuration and outbox, through any number of starts.
type rig struct {
	t   *testing.T
	dir string
}

func newRig(t *testing.T) rig { return rig{t, t.TempDir()} }

func (r rig) store() string { return filepath.Join(r.dir, "store") }

// run starts the daemon. mqtt is the broker's URL, and perhaps further keys after a comma.
func (r rig) run(mqtt, rest string, values ...any) *process {
	r.t.Helper()
	return start(r.t, "run", "--config", r.configure(mqtt, rest, values...))
}

// configure writes the configuration of a device named kit, and returns its path. The console is off unless rest has its section.
func (r rig) configure(mqtt, rest string, values ...any) string {
	r.t.Helper()
	if rest = fmt.Sprintf(rest, values...); !strings.Contains(rest, "console:") {
		rest = "console: {listen: \"\"}\n" + rest
	}
	return writeFile(r.t, filepath.Join(r.dir, "ecgd.yaml"), fmt.Sprintf("device: kit\nmqtt: {broker: %s}\nstorage: {dir: %q}\n%s\n", mqtt, r.store(), rest))
}

// await asks the daemon until its report meets a condition.
func (r rig) await(what string, condition func(daemon.Report) bool) (report daemon.Report) {
	r.t.Helper()
	mosquittotest.Eventually(r.t, what, func() bool {
		var err error
		report, err = daemon.Inquire(r.t.Context(), r.store())
		return err == nil && report.Vitals != nil && condition(report)
	})
	return report
}

func (r rig) report() daemon.Report {
	r.t.Helper()
	return r.await("the daemon reports", func(daemon.Report) bool { return true })
}

// play waits until so much more of the signal has been analysed.
func (r rig) play(length time.Duration) {
	r.t.Helper()
	end := r.report().Vitals.OffsetS + length.Seconds()
	r.await("the signal goes on", func(report daemon.Report) bool { return report.Vitals.OffsetS >= end })
}

// finish stops a daemon once it has sent its backlog.
func (r rig) finish(p *process) daemon.Report {
	r.t.Helper()
	report := r.await("the backlog is sent", func(report daemon.Report) bool { return report.Broker != "" && report.Status.Backlog == 0 })
	p.terminate()
	return report
}

// loggedAlarms returns the id and state of each alarm event that a daemon says it has stored.
func (p *process) loggedAlarms() (events []string) {
	for _, match := range regexp.MustCompile(`msg=alarm .*state=(\w+) .*id=(\S+)\n`).FindAllStringSubmatch(p.stderr.String(), -1) {
		events = append(events, match[2]+" "+match[1])
	}
	return events
}

func (p *process) consoleURL() string {
	p.t.Helper()
	p.awaitLog("url=http")
	return regexp.MustCompile(`url=(http\S+)`).FindStringSubmatch(p.stderr.String())[1]
}

func (p *process) stream() string {
	p.t.Helper()
	p.awaitLog("stream=")
	return regexp.MustCompile(`stream=(\w+)`).FindStringSubmatch(p.stderr.String())[1]
}

// noBroker returns a URL that refuses connections. Its port is the near end of a connection, so that
// no other test's broker can be given it.
func noBroker(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	holder, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = holder.Close() })
	return "tcp://" + holder.LocalAddr().String()
}
