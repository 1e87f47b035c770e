// Package homeassistant describes a kit to Home Assistant's MQTT discovery.
//
// Its entities read only the live and retained topics. Home Assistant dates a state by its arrival,
// so a backlog would replay old alarms as new ones.
package homeassistant

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"ecgd/alarms"
	"ecgd/internal/base/lazy"
	"ecgd/internal/wire/message"
)

// expireAfterS makes a live value unavailable once this many of its messages are missed.
const expireAfterS = 10

// alarmTemplate gives an alarm that is not listed as unknown, and not as off, until the signal has been read.
const alarmTemplate = "{{ 'ON' if '%s' in value_json.alarms | rejectattr('placeholder', 'defined') | map(attribute='kind') | list " +
	"else 'None' if value_json.alarms | selectattr('placeholder', 'defined') | list else 'OFF' }}"

// Announcement is a retained message that creates one entity.
type Announcement struct {
	Topic   string
	Payload []byte
}

// entity uses the option names of Home Assistant's MQTT sensor and binary sensor.
type entity struct {
	component, key string

	Name               string   `json:"name"`
	UniqueID           string   `json:"unique_id"`
	StateTopic         string   `json:"state_topic"`
	ValueTemplate      string   `json:"value_template"`
	DeviceClass        string   `json:"device_class,omitempty"`
	StateClass         string   `json:"state_class,omitempty"`
	Unit               string   `json:"unit_of_measurement,omitempty"`
	Options            []string `json:"options,omitempty"`
	Icon               string   `json:"icon,omitempty"`
	Category           string   `json:"entity_category,omitempty"`
	ExpireAfterS       int      `json:"expire_after,omitempty"`
	AttributesTopic    string   `json:"json_attributes_topic,omitempty"`
	AttributesTemplate string   `json:"json_attributes_template,omitempty"`
	AvailabilityTopic  string   `json:"availability_topic,omitempty"`
	AvailabilityText   string   `json:"availability_template,omitempty"`
	Device             device   `json:"device"`
}

type device struct {
	Identifiers []string `json:"identifiers"`
	Name        string   `json:"name"`
	Model       string   `json:"model"`
	Version     string   `json:"sw_version"`
}

// Announcements returns the discovery messages of a kit, under Home Assistant's discovery prefix.
func Announcements(prefix, deviceName, version string) []Announcement {
	node, topics := nodeID(deviceName), message.Prefix(deviceName)
	var announcements []Announcement
	for _, e := range entities(topics) {
		e.UniqueID = node + "_" + e.key
		e.Device = device{Identifiers: []string{node}, Name: "ECG " + deviceName, Model: "ecgd", Version: version}
		if e.key != "online" { // which must be able to say that the kit is not
			e.AvailabilityTopic, e.AvailabilityText = topics+message.TopicStatus, "{{ 'online' if value_json.online else 'offline' }}"
		}
		// A dead kit's retained messages can say that all is well for good, so every state has an age.
		e.ExpireAfterS = cmp.Or(e.ExpireAfterS, int(message.Status{}.Lifetime().Seconds()))
		payload, _ := json.Marshal(e) // none of its types can fail
		announcements = append(announcements, Announcement{prefix + "/" + e.component + "/" + node + "/" + e.key + "/config", payload})
	}
	return announcements
}

func entities(topics string) []entity {
	vitals, active, status := topics+message.TopicVitals, topics+message.TopicActive, topics+message.TopicStatus
	var levels []string
	for _, level := range message.Levels {
		levels = append(levels, string(level))
	}
	list := []entity{
		{
			component: "sensor", key: "heart_rate", Name: "Heart rate", Icon: "mdi:heart-pulse", Unit: "bpm", StateClass: "measurement",
			// Home Assistant reads None as unknown. Whole numbers spare its database a row each second.
			StateTopic: vitals, ExpireAfterS: expireAfterS,
			ValueTemplate: "{{ 'None' if value_json.rate_bpm is none else value_json.rate_bpm | round | int }}",
		},
		{
			component: "sensor", key: "quality", Name: "Signal quality", Icon: "mdi:waveform", DeviceClass: "enum", Options: levels,
			StateTopic: vitals, ExpireAfterS: expireAfterS, ValueTemplate: "{{ value_json.quality }}",
		},
		{
			component: "binary_sensor", key: "leads", Name: "Leads", DeviceClass: "problem",
			StateTopic: vitals, ExpireAfterS: expireAfterS,
			ValueTemplate:   onIf("value_json.electrodes_off or value_json.leads | rejectattr('signal') | list"),
			AttributesTopic: vitals,
			AttributesTemplate: "{{ {'electrodes_off': value_json.electrodes_off, 'standby': value_json.standby is defined, " +
				"'leads_without_signal': value_json.leads | rejectattr('signal') | map(attribute='name') | list} | tojson }}",
		},
		{
			component: "binary_sensor", key: "online", Name: "Online", DeviceClass: "connectivity",
			StateTopic: status, ValueTemplate: onIf("value_json.online"),
		},
		{
			component: "sensor", key: "backlog", Name: "Backlog", Icon: "mdi:tray-full", Unit: "messages", Category: "diagnostic",
			StateTopic: status, ValueTemplate: "{{ value_json.backlog }}",
		},
	}
	for _, kind := range alarms.Kinds() {
		class := "safety"
		if kind.Technical() {
			class = "problem"
		}
		list = append(list, entity{
			component: "binary_sensor", key: string(kind), Name: kind.Title(), DeviceClass: class,
			StateTopic: active, ValueTemplate: fmt.Sprintf(alarmTemplate, kind),
		})
	}
	return list
}

func onIf(condition string) string { return "{{ 'ON' if " + condition + " else 'OFF' }}" }

var notInID = lazy.Regexp(`[^a-zA-Z0-9_-]`)

// nodeID keeps to the characters that discovery allows. A name that loses any gets a digest,
// so that two patients' kits can never share entities.
func nodeID(deviceName string) string {
	id := notInID().ReplaceAllString(deviceName, "_")
	if id != deviceName {
		digest := sha256.Sum256([]byte(deviceName))
		id += fmt.Sprintf("_%x", digest[:6])
	}
	return "ecgd_" + id
}
