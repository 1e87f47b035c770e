package daemon

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// limitSet holds some of the alarms section, by kind and key.
type limitSet = map[string]map[string]json.RawMessage

func limitKey[K ~string](kind K, key string) string { return "alarms." + string(kind) + "." + key }

func putLimit(set limitSet, kind, key string, value json.RawMessage) {
	if set[kind] == nil {
		set[kind] = map[string]json.RawMessage{}
	}
	set[kind][key] = value
}

// setLimits lays a command's limits over the patient's. A null gives a key back to the configuration.
func (d *desk) setLimits(c message.Command, event *message.Event) error {
	var asked limitSet
	var section bytes.Buffer
	if err := json.Compact(&section, c.Alarms); err != nil { // YAML takes no tabs
		return err
	}
	malformed := json.Unmarshal(c.Alarms, &asked)
	next, checked, returned := limitSet{}, limitSet{}, false
	for kind, values := range d.care.Limits {
		next[kind] = maps.Clone(values)
	}
	before := d.settings.Load().Alarms
	for kind, values := range asked {
		for key, value := range values {
			if _, known := before[alarms.Kind(kind)][key]; known && string(value) == "null" {
				delete(next[kind], key)
				returned = true
			} else {
				putLimit(next, kind, key, value)
				putLimit(checked, kind, key, value)
			}
		}
	}
	text := section.Bytes() // as it came, so that a key given twice is seen
	if returned && malformed == nil {
		text, _ = json.Marshal(checked) // it was JSON
	}
	if err := d.checkLimits(text); err != nil {
		return err
	} else if malformed != nil {
		return malformed
	}
	care := d.care
	settings, kept := d.overlay(next)
	care.Limits = kept
	d.date(event, message.EventLimitsChanged, d.offset())
	event.Patient, event.Changes = care.Patient, changesOf(before, valuesOf(settings))
	if err := d.commit(care, *event); err != nil {
		return err
	}
	d.applyLimits()
	d.announce(storage.LowAlarms, event)
	d.told()
	return nil
}

// checkLimits refuses what the file's reader would, and what needs leave.
func (d *desk) checkLimits(section []byte) error {
	settings, err := config.OverlayAlarms(d.local.Alarms, section)
	if kind := weakened(d.local.Alarms, settings); err == nil && kind != "" && !d.config.MQTT.ControlLethal {
		return fmt.Errorf("alarms.%s: to turn off, delay or lower this alarm needs mqtt.control_lethal in the kit's own file", kind)
	}
	return err
}

// weakened names a lethal alarm that would come later, more quietly or not at all.
func weakened(local, asked alarms.Settings) alarms.Kind {
	weaker := func(was, is alarms.Switch, later bool) bool {
		return was.Enabled && (later || !is.Enabled || !atLeast(is.Priority, was.Priority))
	}
	vf, askedVF := local.VentricularFibrillation, asked.VentricularFibrillation
	vt, askedVT := local.VentricularTachycardia, asked.VentricularTachycardia
	switch {
	case weaker(local.Asystole.Switch, asked.Asystole.Switch, asked.Asystole.After > local.Asystole.After):
		return alarms.Asystole
	case weaker(vf.Switch, askedVF.Switch, askedVF.After > vf.After):
		return alarms.VentricularFibrillation
	case weaker(vt.Switch, askedVT.Switch, askedVT.AboveBPM > vt.AboveBPM || askedVT.Beats > vt.Beats):
		return alarms.VentricularTachycardia
	}
	return ""
}

// overlay lays a patient's limits over the configuration's, but for any that this has ruled out since they were set.
func (d *desk) overlay(set limitSet) (settings alarms.Settings, kept limitSet) {
	settings, kept = d.local.Alarms, limitSet{}
	for kind, values := range set {
		for key, value := range values {
			section, _ := json.Marshal(limitSet{kind: {key: value}}) // it was JSON
			err := d.checkLimits(section)
			if err == nil {
				settings, err = config.OverlayAlarms(settings, section)
			}
			if err != nil {
				d.log.Warn("a limit that was set for this patient no longer holds", "key", limitKey(kind, key), "cause", err)
				continue
			}
			putLimit(kept, kind, key, value)
		}
	}
	return settings, kept
}

// applyLimits puts the patient's limits in force, and says what is.
func (d *desk) applyLimits() {
	var settings alarms.Settings
	settings, d.care.Limits = d.overlay(d.care.Limits)
	_ = d.monitor.Reconfigure(monitor.Settings{Pipeline: d.local.Pipeline, Alarms: settings}) // the pipeline has these already

	body := message.Settings{
		Alarms: valuesOf(settings), Disabled: []alarms.Kind{}, Overridden: []string{},
		Commands: d.config.MQTT.Commands, Control: d.config.MQTT.Control, StandbyMaxS: d.config.Standby.Max.Seconds(),
	}
	for _, kind := range alarms.Kinds() {
		if body.Alarms[kind]["enabled"] == false {
			body.Disabled = append(body.Disabled, kind)
		}
		for _, key := range slices.Sorted(maps.Keys(d.care.Limits[string(kind)])) {
			body.Overridden = append(body.Overridden, limitKey(kind, key))
		}
	}
	d.retain(message.TopicSettings, &body)
	d.settings.Store(&body)
}

// reconfigure takes a reloaded file's settings. After an error the old ones hold.
func (d *desk) reconfigure(local monitor.Settings) error {
	if err := local.Pipeline.Validate(); err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	before := d.settings.Load().Alarms
	d.local = local
	d.applyLimits()
	if changes := changesOf(before, d.settings.Load().Alarms); changes != nil {
		event := message.Event{By: byConfiguration, Changes: changes}
		d.date(&event, message.EventLimitsChanged, d.offset())
		d.announce(storage.Events, &event)
	}
	return nil
}

type limitValues = map[alarms.Kind]map[string]any

// valuesOf goes by the settings' own tags, which are the configuration's keys.
func valuesOf(settings alarms.Settings) (values limitValues) {
	text, _ := yaml.Marshal(settings) // plain structs cannot fail, either way
	_ = yaml.Unmarshal(text, &values)
	for _, keys := range values {
		for key, value := range keys {
			if word, ok := value.(string); ok {
				keys[key] = shortDuration(word)
			}
		}
	}
	return values
}

// shortDuration writes 1h for 1h0m0s, as the configuration does.
func shortDuration(text string) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(text)
}

func changesOf(before, after limitValues) (changes []message.Change) {
	for _, kind := range alarms.Kinds() {
		for _, key := range slices.Sorted(maps.Keys(after[kind])) {
			if from, to := before[kind][key], after[kind][key]; from != to {
				changes = append(changes, message.Change{Key: limitKey(kind, key), From: from, To: to})
			}
		}
	}
	return changes
}
