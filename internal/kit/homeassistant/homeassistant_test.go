package homeassistant

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
)

func TestAnnouncements_KeepAnyNameOutOfIDsAndTemplates(t *testing.T) {
	topic := regexp.MustCompile(`^ha/(binary_)?sensor/[\w-]+/\w+/config$`)
	seen := map[string]bool{}
	for _, name := range []string{"kit_1", "kit 1", "kit.1", "Großmutter", "{{ 1 }}"} {
		for _, a := range Announcements("ha", name, "1.0") {
			var e entity
			if err := json.Unmarshal(a.Payload, &e); err != nil {
				t.Fatal(err)
			}
			if !topic.MatchString(a.Topic) || seen[a.Topic] || seen[e.UniqueID] {
				t.Errorf("%q: the topic %s or the id %s is bad or taken", name, a.Topic, e.UniqueID)
			}
			if e.ExpireAfterS == 0 || e.ExpireAfterS > 90 || !strings.HasSuffix(e.StateTopic, "/vitals") && e.ExpireAfterS <= 60 {
				t.Errorf("%s expires after %d s", a.Topic, e.ExpireAfterS)
			}
			seen[a.Topic], seen[e.UniqueID] = true, true
			if !strings.HasPrefix(e.StateTopic, "ecg/"+name+"/") || strings.Contains(e.ValueTemplate+e.AttributesTemplate+e.AvailabilityText, name) {
				t.Errorf("%q: got %s", name, a.Payload)
			}
		}
	}
	for _, want := range []string{"sensor/ecgd_kit_1/heart_rate", "sensor/ecgd_kit_1/quality", "binary_sensor/ecgd_kit_1/leads", "binary_sensor/ecgd_kit_1/r_on_t"} {
		if !seen["ha/"+want+"/config"] {
			t.Errorf("no %s", want)
		}
	}
}
