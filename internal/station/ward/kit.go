package ward

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"ecgd/alarms"
	"ecgd/internal/station/database"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// mostKits bounds the memory that made-up names can take.
const mostKits = 10_000

// ErrOnline is returned for a kit that cannot be retired.
var ErrOnline = errors.New("the kit is online; switch it off first")

type kit struct {
	database.Kit
	saved database.Kit
	// met is when this process first knew of the kit. fresh holds until the kit has said whom it watches.
	met   time.Time
	fresh bool
	// heardLive is when the last message came that was neither retained nor a farewell, and stream is its stream.
	heardLive time.Time
	stream    string
	// offline holds from a farewell or a will until the next sign of life. left is when, if that was seen to happen.
	offline bool
	left    time.Time
	// missed is set once the present silence has had its alarm.
	missed bool

	status   message.Status
	vitals   message.Vitals
	vitalsAt time.Time
	active   Active
	settings Settings
}

func (w *Ward) kit(device string) (*kit, error) {
	k := w.kits[device]
	if k == nil {
		if len(w.kits) >= mostKits {
			return nil, fmt.Errorf("the station already knows its limit of %d kits", mostKits)
		}
		k = &kit{Kit: database.Kit{Device: device}, met: time.Now(), fresh: true}
		w.kits[device] = k
	}
	return k, nil
}

func (k *kit) retired() bool { return !k.Retired.IsZero() && !k.Heard.After(k.Retired) }

func (k *kit) retire(at time.Time) {
	if k.Retired = at; k.retired() {
		k.Patient, k.active = "", Active{}
	}
}

// unsaved lets Heard lag while the kit is heard, since it changes every second.
func (k *kit) unsaved() bool {
	const heardLag = 10 * time.Minute
	lag := k.Heard.Sub(k.saved.Heard)
	return k.Device != k.saved.Device || k.Patient != k.saved.Patient || k.Discharged != k.saved.Discharged || !k.Retired.Equal(k.saved.Retired) ||
		lag > heardLag || lag > 0 && (k.missed || !k.saved.Heard.After(k.saved.Retired))
}

// lifetime is how long the kit may say nothing. Without vitals there is only its status to wait for.
func (k *kit) lifetime(silentAfter time.Duration) time.Duration {
	if k.vitalsAt.IsZero() && !k.offline {
		return max(k.status.Lifetime(), silentAfter)
	}
	return silentAfter
}

func (k *kit) online(now time.Time, silentAfter time.Duration) bool {
	return !k.offline && !k.retired() && now.Sub(k.Heard) < k.lifetime(silentAfter)
}

// Kit is a kit as the API gives it.
type Kit struct {
	Device  string `json:"device"`
	Patient string `json:"patient,omitempty"`
	// Online is judged by the age of the last message, and not by the kit's word alone.
	Online bool `json:"online"`
	// AgeS is null if the kit has never been heard.
	AgeS *int `json:"age_s"`
	// RateBPM, Quality, Cause and ElectrodesOff are given only while they are current.
	RateBPM       *float64         `json:"rate_bpm"`
	Quality       pipeline.Level   `json:"quality,omitempty"`
	Cause         pipeline.Cause   `json:"cause,omitempty"`
	ElectrodesOff []string         `json:"electrodes_off,omitempty"`
	Standby       *message.Standby `json:"standby,omitempty"`
	// AlarmsKnown is false while having no alarm is no all-clear.
	AlarmsKnown bool `json:"alarms_known"`
	// Disabled is null if the kit has not published its settings.
	Disabled    []alarms.Kind `json:"disabled"`
	Discharged  bool          `json:"discharged"`
	Control     bool          `json:"control"`
	Emulated    bool          `json:"emulated"`
	ClockSynced bool          `json:"clock_synced"`
	Backlog     int           `json:"backlog"`
	Version     string        `json:"version,omitempty"`
}

func (k *kit) view(now time.Time, silentAfter time.Duration) Kit {
	const vitalsLife = 10 * time.Second
	view := Kit{
		Device: k.Device, Patient: k.Patient, Online: k.online(now, silentAfter), Discharged: k.Discharged,
		Disabled: k.settings.Disabled, Control: k.settings.Control,
		Emulated: k.status.Emulated, ClockSynced: k.status.ClockSynced, Backlog: k.status.Backlog, Version: k.status.Version,
	}
	if !k.Heard.IsZero() {
		view.AgeS = new(int(max(now.Sub(k.Heard), 0) / time.Second))
	}
	if !view.Online {
		return view
	}
	view.AlarmsKnown = k.alarmsKnown()
	if k.status.Patient == k.Patient {
		view.Standby = k.status.Standby
	}
	if v := &k.vitals; now.Sub(k.vitalsAt) < vitalsLife && v.Patient == k.Patient {
		view.RateBPM, view.Quality, view.Cause, view.ElectrodesOff, view.Standby = v.RateBPM, v.Quality, v.Cause, v.ElectrodesOff, v.Standby
	}
	return view
}

func (k *kit) alarmsKnown() bool {
	return k.active.Complete && (k.stream == "" || k.active.Stream == k.stream)
}

// Kits returns those that are not retired, by name.
func (w *Ward) Kits() []Kit {
	now := time.Now()
	w.mu.Lock()
	kits := make([]Kit, 0, len(w.kits))
	for _, k := range w.kits {
		if !k.retired() {
			kits = append(kits, k.view(now, w.options.SilentAfter))
		}
	}
	w.mu.Unlock()
	slices.SortFunc(kits, func(a, b Kit) int { return cmp.Compare(a.Device, b.Device) })
	return kits
}

// Kit returns one kit, and its latest message on the settings topic, if any.
func (w *Ward) Kit(device string) (Kit, json.RawMessage, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	k := w.kits[device]
	if k == nil || k.retired() {
		return Kit{}, nil, database.ErrNotFound
	}
	return k.view(time.Now(), w.options.SilentAfter), k.settings.Payload, nil
}

// Retire takes a kit off the ward until it is heard again.
func (w *Ward) Retire(ctx context.Context, device string) error {
	now := time.Now()
	w.mu.Lock()
	k := w.kits[device]
	var err error
	switch {
	case k == nil || k.retired():
		err = database.ErrNotFound
	case k.online(now, w.options.SilentAfter):
		err = ErrOnline
	default:
		k.retire(now)
	}
	w.mu.Unlock()
	if err != nil {
		return err
	}
	w.judge(now)
	return w.storeKits(ctx)
}
