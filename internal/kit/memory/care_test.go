package memory

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"

	"ecgd/internal/wire/message"
)

var sampleCare = Care{
	Stay: "0123456789abcdef", Patient: "MRN 0042",
	Limits:   map[string]map[string]json.RawMessage{"pause": {"after": json.RawMessage(`"2s"`)}},
	Standby:  &Standby{Began: sample.Written, LengthS: 1200, By: "console"},
	Seen:     map[string]time.Time{"c1": sample.Written.Wall},
	Untold:   []message.Event{{Header: message.Header{Patient: "MRN 0041", Time: message.Time{Time: sample.Written.Wall}}, Event: "discharged", By: "nurse"}},
	Unerased: []string{"MRN 0041"},
}

func TestLoadCare_ReadsVersion1AndWhatIsSaved(t *testing.T) {
	saved := t.TempDir()
	if err := SaveCare(saved, sampleCare); err != nil {
		t.Fatal(err)
	}
	for _, dir := range []string{"testdata/v1", saved} {
		if got, err := LoadCare(dir); err != nil || !reflect.DeepEqual(got, sampleCare) {
			t.Errorf("%s: got %+v, %v", dir, got, err)
		}
	}
}
