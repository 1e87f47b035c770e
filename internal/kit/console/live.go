package console

import (
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"ecgd/alarms"
	"ecgd/internal/wire/message"
)

const (
	// maxViewers bounds the work that browsers can ask of a Pi Zero.
	maxViewers = 8
	// updateEvery is the length of a frame. An update goes out even without one, to show that the daemon lives.
	updateEvery = 100 * time.Millisecond
	statusEvery = time.Second
)

// viewers counts the open pages, and has the detector inspected while any of them shows its insides.
type viewers struct {
	inspect func(on bool)

	mu              sync.Mutex
	all, inspecting int
}

func (v *viewers) join(inspects bool) (admitted bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.all == maxViewers {
		return false
	}
	v.all++
	if inspects {
		if v.inspecting++; v.inspecting == 1 {
			v.inspect(true)
		}
	}
	return true
}

func (v *viewers) leave(inspected bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.all--
	if inspected {
		if v.inspecting--; v.inspecting == 0 {
			v.inspect(false)
		}
	}
}

func (v *viewers) count() int {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.all
}

// update is one line of the live response. Kit, Link, Settings, Alarms and Trend are left out while the page has them.
type update struct {
	Kit      *kit              `json:"kit,omitempty"`
	Link     *link             `json:"link,omitempty"`
	Alarms   []listedAlarm     `json:"alarms,omitzero"`
	Settings *message.Settings `json:"settings,omitempty"`
	Trend    []trendPoint      `json:"trend,omitzero"`
	Standby  *message.Standby  `json:"standby,omitempty"`
	// Time is that of OffsetS, which under emulation is not the present.
	Time      message.Time          `json:"time"`
	OffsetS   float64               `json:"offset_s"`
	LastBeatS float64               `json:"last_beat_s"`
	Signal    bool                  `json:"signal"`
	Judged    bool                  `json:"judged"`
	RateBPM   *float64              `json:"rate_bpm"`
	Quality   message.QualityFields `json:"quality"`
	Off       []string              `json:"electrodes_off"`
	Fault     string                `json:"fault"`
	Frames    []frame               `json:"frames"`
	// SentMS counts from the response's start, so that the page can tell how long an update was on its way.
	SentMS int64 `json:"sent_ms"`
}

type kit struct {
	Device  string `json:"device"`
	Stream  string `json:"stream"`
	Patient string `json:"patient"`
	// Kinds holds each kind of alarm and its title, the worst first.
	Kinds      [][2]string `json:"kinds"`
	Leads      []string    `json:"leads"`
	Electrodes []string    `json:"electrodes"`
	SensesRL   bool        `json:"senses_rl"`
}

type link struct {
	message.Status
	Linked bool `json:"linked"`
}

// viewer is how far one page has been told.
type viewer struct {
	inspects                     bool
	joinedAt                     time.Time
	stream                       string
	settings                     *message.Settings
	frames                       int64
	alarmRevision, trendRevision int64
	statusAt                     time.Time
}

func (c *Console) nextUpdate(v *viewer) update {
	u := update{SentMS: time.Since(v.joinedAt).Milliseconds()}
	if time.Since(v.statusAt) >= statusEvery {
		u.Link, v.statusAt = &link{c.options.Status(), c.options.Linked()}, time.Now()
	}
	if settings := c.options.Settings(); settings != v.settings {
		u.Settings, v.settings = settings, settings
	}
	u.Standby = c.options.Standby()
	c.mu.Lock()
	defer c.mu.Unlock()
	if v.stream != c.stream.ID {
		u.Kit, v.stream, v.frames = c.describe(), c.stream.ID, 0
	}
	if v.trendRevision != c.trend.revision {
		u.Trend, v.trendRevision = append([]trendPoint{}, c.trend.points...), c.trend.revision
	}
	u.Time, u.LastBeatS = c.options.TimeOf(c.now.offset), message.Seconds(c.now.lastBeat)
	if u.Kit != nil || v.alarmRevision != c.alarms.revision {
		u.Alarms, v.alarmRevision = append([]listedAlarm{}, c.alarms.list...), c.alarms.revision
	}
	u.Frames, v.frames = c.frames.since(v.frames, v.inspects), c.frames.count
	u.OffsetS, u.Signal, u.Quality = message.Seconds(c.now.offset), c.now.fresh() && c.frames.count > 0, c.now.quality
	u.Off, u.Fault, u.Judged = append([]string{}, c.now.off.Names()...), c.now.fault, c.now.judged
	if c.now.rateKnown {
		u.RateBPM = new(c.now.rateBPM)
	}
	return u
}

func (c *Console) describe() *kit {
	k := &kit{Device: c.options.Device, Stream: c.stream.ID, Patient: c.stream.Patient, Electrodes: c.electrodes(), SensesRL: c.options.SensesRL}
	for _, lead := range c.options.Layout.Leads {
		k.Leads = append(k.Leads, lead.Name)
	}
	for _, kind := range alarms.Kinds() {
		k.Kinds = append(k.Kinds, [2]string{string(kind), kind.Title()})
	}
	return k
}

// serveLive writes updates as JSON Lines, until the page goes away or stops reading.
func (c *Console) serveLive(w http.ResponseWriter, r *http.Request) {
	v := viewer{inspects: r.URL.Query().Has("insides"), joinedAt: time.Now()}
	if !c.viewers.join(v.inspects) {
		http.Error(w, fmt.Sprintf("the console already has its limit of %d viewers", maxViewers), http.StatusServiceUnavailable)
		return
	}
	defer c.viewers.leave(v.inspects)
	w.Header().Set("Content-Type", "application/x-ndjson")
	w.Header().Set("X-Accel-Buffering", "no") // or nginx, as a proxy, would hold the trace back
	if r.Method == http.MethodHead {
		return
	}
	response, encoder := http.NewResponseController(w), json.NewEncoder(w)
	ticker := time.NewTicker(updateEvery)
	defer ticker.Stop()
	for {
		if response.SetWriteDeadline(time.Now().Add(writeTimeout)) != nil || encoder.Encode(c.nextUpdate(&v)) != nil || response.Flush() != nil {
			return
		}
		select {
		case <-ticker.C:
		case <-r.Context().Done():
			return
		}
	}
}
