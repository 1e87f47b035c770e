package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/station/alarm"
	"ecgd/internal/station/ward"
	"ecgd/internal/testkit/mosquittotest"
)

// stationBinary is built by the first test that needs it.
var stationBinary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(filepath.Dir(binary), "ecgd-station")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "../cmd/ecgd-station").CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build ecgd-station: %w\n%s", err, output)
	}
	return path, nil
})

// stationBroker has the settings that the manual asks for.
func stationBroker(t testing.TB) *mosquittotest.Broker {
	return mosquittotest.Start(t, "max_queued_messages 1000000", "max_inflight_messages 200")
}

// A stationRig is a station that can be stopped and started, and an admin's token for it.
type stationRig struct {
	*process
	t                            testing.TB
	url, config, database, token string
	client                       *http.Client
}

// newStation configures a station. If database is empty, it gets an SQLite file.
func newStation(t testing.TB, mqtt, database, rest string) *stationRig {
	t.Helper()
	dir, address := t.TempDir(), mosquittotest.FreeAddress(t)
	if database == "" {
		database = filepath.Join(dir, "the ward #1?.db")
	}
	s := &stationRig{t: t, url: "http://" + address, database: database, client: &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	s.config = writeFile(t, filepath.Join(dir, "station.yaml"), fmt.Sprintf("mqtt: {%s}\ndatabase: %q\nlisten: %s\n%s\n", mqtt, database, address, rest))
	s.token = s.addToken("admin at "+address, "admin")
	return s
}

func startStation(t testing.TB, broker *mosquittotest.Broker, database, rest string) *stationRig {
	t.Helper()
	return newStation(t, "broker: "+broker.URL(), database, rest).start()
}

func (s *stationRig) launch(args ...string) *process {
	s.t.Helper()
	path, err := stationBinary()
	if err != nil {
		s.t.Fatal(err)
	}
	return startProgram(s.t, nil, path, append(args, "--config", s.config)...)
}

func (s *stationRig) addToken(name, role string) string {
	s.t.Helper()
	return strings.TrimSpace(s.launch("token", "add", name, "--role", role).expectExit(0).stdout.String())
}

// start runs the station, and waits until it has subscribed.
func (s *stationRig) start() *stationRig {
	s.t.Helper()
	s.process = s.launch("run")
	s.awaitHealth(http.StatusOK)
	return s
}

func (s *stationRig) awaitHealth(status int) {
	s.t.Helper()
	mosquittotest.Eventually(s.t, fmt.Sprint("/healthz answers ", status), func() bool {
		response, err := s.client.Get(s.url + "/healthz")
		return err == nil && response.Body.Close() == nil && response.StatusCode == status
	})
}

func (s *stationRig) kill() {
	s.signal(syscall.SIGKILL)
	_ = s.Wait()
}

type stationAnswer struct {
	status int
	header http.Header
	body   []byte
}

// send makes a request, such as "GET /api/v1/kits", and holds its answer to the OpenAPI file. Headers are pairs.
func (s *stationRig) send(line, body string, headers ...string) stationAnswer {
	s.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := s.client.Do(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	answer := stationAnswer{status: response.StatusCode, header: response.Header}
	if response.Header.Get("Content-Type") != "text/event-stream" {
		if answer.body, err = io.ReadAll(response.Body); err != nil {
			s.t.Fatal(err)
		}
	}
	checkAgainstOpenAPI(s.t, request, []byte(body), answer)
	return answer
}

// expect makes a request as the admin, and wants a status. It decodes the answer into result, unless that is nil.
func (s *stationRig) expect(status int, line string, body, result any) []byte {
	s.t.Helper()
	var text []byte
	if body != nil {
		text, _ = json.Marshal(body)
	}
	answer := s.send(line, string(text), "Authorization", "Bearer "+s.token)
	if answer.status != status {
		s.t.Fatalf("%s answers %d, want %d: %.500s", line, answer.status, status, answer.body)
	}
	if result != nil {
		if err := json.NewDecoder(bytes.NewReader(answer.body)).Decode(result); err != nil {
			s.t.Fatal(err)
		}
	}
	return answer.body
}

func (s *stationRig) alarms(query string) []alarm.View {
	s.t.Helper()
	var all []alarm.View
	for more := ""; ; {
		var answer struct {
			Alarms []alarm.View
			Next   int64
		}
		s.expect(http.StatusOK, "GET /api/v1/alarms?"+query+more, nil, &answer)
		if all = append(all, answer.Alarms...); answer.Next == 0 {
			return all
		}
		more = fmt.Sprint("&before=", answer.Next)
	}
}

func (s *stationRig) awaitAlarm(query, what string, matches func(alarm.View) bool) (found alarm.View) {
	s.t.Helper()
	stationEventually(s.t, what, func() bool {
		list := s.alarms(query)
		i := slices.IndexFunc(list, matches)
		if i >= 0 {
			found = list[i]
		}
		return i >= 0
	})
	return found
}

func (s *stationRig) kits() []ward.Kit {
	s.t.Helper()
	var answer struct{ Kits []ward.Kit }
	s.expect(http.StatusOK, "GET /api/v1/kits", nil, &answer)
	return answer.Kits
}

func (s *stationRig) awaitKit(device, what string, matches func(ward.Kit) bool) {
	s.t.Helper()
	stationEventually(s.t, device+" "+what, func() bool {
		return slices.ContainsFunc(s.kits(), func(kit ward.Kit) bool { return kit.Device == device && matches(kit) })
	})
}

func (s *stationRig) acknowledge(key alarm.Key) {
	s.t.Helper()
	s.expect(http.StatusOK, "POST /api/v1/alarms/acknowledge", key, nil)
}

// stationEventually asks less often than mosquittotest.Eventually, since each question is a request.
func stationEventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	mosquittotest.Eventually(t, what, func() bool {
		holds := condition()
		if !holds {
			time.Sleep(100 * time.Millisecond)
		}
		return holds
	})
}

func alarmOfKind(kind string, active bool) func(alarm.View) bool {
	return func(a alarm.View) bool { return string(a.Kind) == kind && a.Active == active }
}
