package daemon

import (
	"ecgd/internal/kit/homeassistant"
	"ecgd/internal/wire/mqtt"
)

// newHomeAssistant announces the kit's entities, and does so again whenever Home Assistant starts.
func newHomeAssistant(k *kit) (part, error) {
	settings := k.config.Dashboards
	if !settings.HomeAssistant {
		return part{}, nil
	}
	announcements := homeassistant.Announcements(settings.HomeAssistantPrefix, k.config.Device, k.options.Version)
	announce := func() {
		for _, a := range announcements {
			if err := k.link.Retain(a.Topic, a.Payload); err != nil {
				k.log.Error("cannot announce an entity to Home Assistant", "cause", err)
			}
		}
	}
	announce()
	k.link.Subscribe(settings.HomeAssistantPrefix+"/status", func(birth mqtt.Inbound) {
		if string(birth.Payload) == "online" && !birth.Retained {
			announce()
		}
	})
	return part{}, nil
}
