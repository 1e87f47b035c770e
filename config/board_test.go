package config

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestLoad_ABoardGivesDefaultsThatOtherKeysOverride(t *testing.T) {
	for source, want := range map[string]string{
		"board: none":                 "ads1298 [I II V5] {GPIO17   }",
		"board: protocentral-ads1293": "ads1293 [I] {GPIO17 GPIO24  }",
		"setup: 5-electrode, board: protocentral-ads1293, pins: {data_ready: GPIO5}":    "ads1293 [I II V1] {GPIO5 GPIO24  }",
		"board: protocentral-ads1293, setup: 5-electrode, inputs: [RA, LA, LL, RL, V3]": "ads1293 [I II V3] {GPIO17 GPIO24  }",
		"board: cjmcu-1293": "ads1293 [I] {GPIO17   }",
		"chip: ads1296, pins: {reset: ''}, board: ads1298ecg-fe": "ads1296 [I II V5] {GPIO17   }",
	} {
		path := filepath.Join(t.TempDir(), "ecgd.yaml")
		if err := os.WriteFile(path, []byte("source: {"+source+"}"), 0o600); err != nil {
			t.Fatal(err)
		}
		loaded, err := Load(path)
		if s := loaded.Source; err != nil || fmt.Sprintf("%s %v %v", s.Chip, s.Leads(), s.Pins) != want {
			t.Errorf("%s gives %+v and %v, want %s", source, s, err, want)
		}
	}
}
