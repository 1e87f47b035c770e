package alarms

import (
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestEveryKindHasItsSettingsAndItsPlaceInTheManual(t *testing.T) {
	defaults := DefaultSettings()
	settings := reflect.ValueOf(&defaults).Elem()
	sections := map[Kind]*Switch{}
	for field, value := range settings.Fields() {
		sections[Kind(field.Tag.Get("yaml"))] = value.FieldByName("Switch").Addr().Interface().(*Switch)
	}
	if len(sections) != len(rows) {
		t.Errorf("Settings has %d sections, and the table %d rows", len(sections), len(rows))
	}
	for i, row := range table(&defaults) {
		if section := sections[row.kind]; section != row.watch.setting || section.Priority == "" {
			t.Errorf("%s needs a section of that name in Settings, with a default, and its row must use it", row.kind)
		}
		for _, cover := range row.coveredBy {
			if !slices.Contains(Kinds()[:i], cover) {
				t.Errorf("%s must stand after %s, which covers it", row.kind, cover)
			}
		}
		for page, quote := range map[string]string{"alarms.md": "`", "schemas/common.json": `"`} {
			if text, err := os.ReadFile("../docs/" + page); err != nil || !strings.Contains(string(text), quote+string(row.kind)+quote) {
				t.Errorf("docs/%s does not name %s (%v)", page, row.kind, err)
			}
		}
	}
}
