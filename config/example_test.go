package config_test

import (
	"fmt"
	"log"
	"strings"

	"ecgd/config"
)

func ExampleLoad() {
	settings, err := config.Load("testdata/ads1293.yaml")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(settings.Source.Chip, settings.Source.Inputs)
	fmt.Println(settings.Alarms.Asystole.After) // not in the file, so the default
	// Output:
	// ads1293 [LA RA LL RL]
	// 4s
}

func ExampleDefaultYAML() {
	for line := range strings.Lines(config.DefaultYAML()) {
		if strings.HasPrefix(line, "  broker:") {
			fmt.Print(line)
		}
	}
	// Output: broker: tcp://127.0.0.1:1883
}

func ExampleConfig_Diff() {
	changed := config.Default()
	changed.Alarms.Bradycardia.BelowBPM = 45
	fmt.Println(config.Default().Diff(changed))
	// Output: [alarms.bradycardia.below_bpm]
}
