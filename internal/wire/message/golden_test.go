package message

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

type deliveredAlarm struct {
	Alarm
	Delivery
}

var typeOnTopic = map[string]any{
	TopicAlarms: deliveredAlarm{}, TopicBeats: Beats{}, TopicQuality: Quality{}, TopicStrips: Strip{},
	TopicSummary: Summary{}, TopicFHIR: FHIR{}, TopicVitals: Vitals{}, TopicActive: Active{},
	TopicHookup: Hookup{}, TopicStatus: Status{}, TopicCommand: Command{},
	TopicEvents: Event{}, TopicSettings: Settings{},
	TopicEpisodes: Episode{},
}

// testdata holds what subscribers rely on: a file for each topic, with a message on each line.
// A number has a point there unless its field is an integer. Add to these files, and change nothing.
func TestGoldenMessagesKeepTheirFields(t *testing.T) {
	files, err := os.ReadDir("testdata")
	if err != nil || len(files) != len(typeOnTopic) {
		t.Fatalf("%d files for %d topics: %v", len(files), len(typeOnTopic), err)
	}
	for topic, body := range typeOnTopic {
		t.Run(topic, func(t *testing.T) {
			samples, err := os.ReadFile("testdata/" + topic + ".jsonl")
			if err != nil || len(samples) == 0 {
				t.Fatal("no samples:", err)
			}
			for sample := range strings.Lines(string(samples)) {
				written, err := rewrite(sample, body)
				if err != nil {
					t.Fatal(err)
				}
				compareFields(t, topic, parseJSON(t, sample), parseJSON(t, written))
				checkIntegers(t, sample, body)
			}
		})
	}
}

// rewrite reads a sample into a new value of body's type, and writes that as it would be sent.
func rewrite(sample string, body any) (string, error) {
	value := reflect.New(reflect.TypeOf(body)).Interface()
	if err := json.Unmarshal([]byte(sample), value); err != nil {
		return "", err
	}
	if strip, ok := value.(*Strip); ok {
		for _, lead := range strip.Leads {
			for i := range lead.UV {
				lead.UV[i] /= 1000 // it holds millivolts
			}
		}
	}
	written, err := json.Marshal(value)
	return string(written), err
}

func parseJSON(t *testing.T, text string) (value any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// compareFields passes over the fields that want does not name.
func compareFields(t *testing.T, path string, want, got any) {
	t.Helper()
	wantObject, isObject := want.(map[string]any)
	gotObject, _ := got.(map[string]any)
	wantList, _ := want.([]any)
	gotList, _ := got.([]any)
	switch {
	case isObject:
		for name, value := range wantObject {
			if _, ok := gotObject[name]; !ok {
				t.Errorf("%s.%s is gone", path, name)
				continue
			}
			compareFields(t, path+"."+name, value, gotObject[name])
		}
	case len(wantList) > 0 && len(wantList) == len(gotList):
		for i := range wantList {
			compareFields(t, fmt.Sprintf("%s[%d]", path, i), wantList[i], gotList[i])
		}
	case !reflect.DeepEqual(got, want):
		t.Errorf("%s is %#v, want %#v", path, got, want)
	}
}

var integerField = regexp.MustCompile(`("\w+":\d+)[,}]`)

// checkIntegers fails if an integer can now hold a fraction, which a typed subscriber could not read.
func checkIntegers(t *testing.T, sample string, body any) {
	t.Helper()
	for _, at := range integerField.FindAllStringSubmatchIndex(sample, -1) {
		if _, err := rewrite(sample[:at[3]]+".5"+sample[at[3]:], body); err == nil {
			t.Errorf("%s is no longer an integer", sample[at[2]:at[3]])
		}
	}
}
