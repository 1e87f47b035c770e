package acquire_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"ecgd/acquire"
)

// steady is a Source that holds leads I and II at 1 and 2 mV for ever.
type steady struct{ next int64 }

func (*steady) Layout() acquire.Layout {
	return acquire.Layout{RateHz: 500, Leads: []acquire.Lead{{Name: "I"}, {Name: "II"}}}
}

func (s *steady) Read(_ context.Context, block *acquire.Block) error {
	block.Resize(2, 50)
	for i := range block.Len() {
		block.MV[0][i], block.MV[1][i] = 1, 2
	}
	block.Start, block.Off, block.Fault = s.next, 0, ""
	s.next += int64(block.Len())
	return nil
}

// A signal passes through an emulated chip and its real driver. On a Pi, Open takes the place of Emulate.
func ExampleEmulate() {
	settings := acquire.DefaultSettings()
	settings.Chip, settings.Setup, settings.Speed = "ads1293", "3-lead", 1e5
	device, err := acquire.Emulate(settings, &steady{})
	if err != nil {
		log.Fatal(err)
	}
	defer device.Close()

	var block acquire.Block
	for block.Start < 500 { // one second
		if err := device.Read(context.Background(), &block); err != nil {
			log.Fatal(err)
		}
	}
	for i, lead := range device.Layout().Leads[:3] {
		fmt.Printf("%s: %.2f mV, derived: %t\n", lead.Name, block.MV[i][0], lead.Derived)
	}
	// Output:
	// I: 1.00 mV, derived: false
	// II: 2.00 mV, derived: false
	// III: 1.00 mV, derived: true
}

// With a nil patient, the real chip is examined.
func ExampleSelfTest() {
	settings := acquire.DefaultSettings()
	settings.Inject.Faults = []acquire.InjectedFault{{Kind: "wrong_id", For: time.Hour}}
	for _, finding := range acquire.SelfTest(context.Background(), settings, &steady{}) {
		if finding.Err != nil {
			fmt.Printf("%s fails: %v\n", finding.Check, finding.Err)
		} else {
			fmt.Printf("%s: %s\n", finding.Check, finding.Detail)
		}
	}
	// Output:
	// device: emulated
	// chip ID fails: wrong chip ID 3E, expected 92; check source.chip and the SPI wiring
}

func ExampleElectrodes_Names() {
	off := acquire.V5 | acquire.RA
	fmt.Println(off.Names())
	// Output: [RA V5]
}
