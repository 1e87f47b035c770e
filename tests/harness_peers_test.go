package tests

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ecgd/internal/station/alarm"
	"ecgd/internal/wire/message"
)

type jsonObject = map[string]any

// A scriptedKit publishes what a test tells it to, in any order, as no real kit would on demand.
type scriptedKit struct {
	t                       testing.TB
	client                  paho.Client
	device, patient, stream string

	mu   sync.Mutex
	seqs map[string]int
}

func newScriptedKit(t testing.TB, brokerURL, device, patient string) *scriptedKit {
	t.Helper()
	k := &scriptedKit{t: t, device: device, patient: patient, stream: rand.Text()[:16], seqs: map[string]int{}}
	k.client = paho.NewClient(paho.NewClientOptions().AddBroker(brokerURL).SetClientID(k.stream).SetProtocolVersion(4).
		SetMaxReconnectInterval(100 * time.Millisecond))
	if token := k.client.Connect(); token.Wait() && token.Error() != nil {
		t.Fatal(token.Error())
	}
	t.Cleanup(func() { k.client.Disconnect(10) })
	return k
}

// payload adds to fields what every message has. A durable one gets the next seq of its topic.
func (k *scriptedKit) payload(topic string, durable bool, fields jsonObject) []byte {
	body := jsonObject{"v": 1, "device": k.device, "time": message.Time{Time: time.Now()}, "stream": k.stream, "clock_synced": true}
	if k.patient != "" {
		body["patient"] = k.patient
	}
	if durable {
		k.mu.Lock()
		k.seqs[topic]++
		body["seq"] = k.seqs[topic]
		k.mu.Unlock()
	}
	maps.Copy(body, fields)
	text, _ := json.Marshal(body)
	return text
}

// publish returns once the broker has acknowledged the message.
func (k *scriptedKit) publish(topic string, retained bool, payload []byte) {
	if token := k.client.Publish(message.Prefix(k.device)+topic, 1, retained, payload); !token.WaitTimeout(time.Minute) || token.Error() != nil {
		k.t.Errorf("cannot publish on %s: %v", topic, token.Error())
	}
}

func (k *scriptedKit) durable(topic string, fields jsonObject) {
	k.publish(topic, false, k.payload(topic, true, fields))
}

func (k *scriptedKit) retain(topic string, fields jsonObject) {
	k.publish(topic, true, k.payload(topic, false, fields))
}

func (k *scriptedKit) key(number int) alarm.Key {
	return alarm.Key{Device: k.device, ID: fmt.Sprint(k.stream, "-", number)}
}

func (k *scriptedKit) alarmEvent(number int, kind, priority, state string) jsonObject {
	event := jsonObject{
		"id": k.key(number).ID, "type": "alarm", "kind": kind, "state": state, "priority": priority, "offset_s": 14, "onset_s": 10,
		"onset": message.Time{Time: time.Now().Add(-4 * time.Second)}, "evidence": jsonObject{"silence_s": 4}, "acknowledged": state == "acknowledged",
	}
	if state == "cleared" {
		event["end_s"] = 13
	}
	return event
}

func (k *scriptedKit) alarm(number int, kind, priority, state string) alarm.Key {
	k.durable(message.TopicAlarms, k.alarmEvent(number, kind, priority, state))
	return k.key(number)
}

func (k *scriptedKit) vitals(rateBPM int) {
	fields := jsonObject{"rate_bpm": rateBPM, "quality": "good", "electrodes_off": []string{}, "leads": []jsonObject{{"name": "I", "signal": true}, {"name": "II", "signal": true}}}
	k.client.Publish(message.Prefix(k.device)+message.TopicVitals, 0, false, k.payload(message.TopicVitals, false, fields))
}

// live says that the kit is online and has no alarm, and sends vitals until die is called.
func (k *scriptedKit) live() (die func()) {
	k.retain(message.TopicStatus, jsonObject{"online": true, "next_s": 1})
	k.retain(message.TopicActive, jsonObject{"alarms": []any{}})
	return stationRepeat(k.t, 200*time.Millisecond, func() { k.vitals(72) })
}

// stationRepeat runs work at intervals until stop is called, or the test ends.
func stationRepeat(t testing.TB, interval time.Duration, work func()) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		for tick := time.Tick(interval); ctx.Err() == nil; {
			work()
			select {
			case <-tick:
			case <-ctx.Done():
			}
		}
	})
	t.Cleanup(running.Wait)
	return func() { cancel(); running.Wait() }
}

type stationPage struct {
	alarm.View
	Message   string
	Escalated bool
	raw       string
}

// A stationWebhook collects the pages that it answers with success.
type stationWebhook struct {
	url string
	// status, unless 0, is the answer instead. While hanging is set there is none.
	status, calls atomic.Int32
	hanging       atomic.Bool

	mu    sync.Mutex
	pages []stationPage
}

func newStationWebhook(t testing.TB) *stationWebhook {
	hook := new(stationWebhook)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		hanging, status := hook.hanging.Load(), hook.status.Load()
		hook.calls.Add(1)
		page := stationPage{raw: string(body)}
		switch {
		case hanging:
			<-r.Context().Done()
		case status != 0:
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(int(status))
		case err == nil && json.Unmarshal(body, &page) == nil:
			hook.mu.Lock()
			defer hook.mu.Unlock()
			hook.pages = append(hook.pages, page)
		}
	}))
	t.Cleanup(server.Close)
	hook.url = server.URL
	return hook
}

func (h *stationWebhook) received() []stationPage {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.pages)
}

func (h *stationWebhook) counts() map[alarm.Key]int {
	counts := map[alarm.Key]int{}
	for _, page := range h.received() {
		counts[page.Key]++
	}
	return counts
}

func (h *stationWebhook) await(t testing.TB, key alarm.Key) stationPage {
	t.Helper()
	stationEventually(t, "a page for "+key.ID, func() bool { return h.counts()[key] > 0 })
	pages := h.received()
	return pages[slices.IndexFunc(pages, func(page stationPage) bool { return page.Key == key })]
}
