package ads1298

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/chiptest"
)

// The bytes here are worked out from the datasheet, with no help from the driver or the emulator.

// kit wires as TI's kit does: I on channel 2, II on channel 3, and these chest channels, counted from 1.
func kit(chipChannels int, chest ...int) chip.Wiring {
	w := chip.Wiring{ChipChannels: chipChannels, RA: 9, LA: 1, LL: 2}
	w.Channels = []chip.Channel{chip.PairedChannel(1, false), chip.PairedChannel(2, false)}
	for _, number := range chest {
		w.Channels = append(w.Channels, chip.PairedChannel(number-1, true))
	}
	return w
}

func identify(id string) []string {
	return []string{
		"11 00",                       // SDATAC
		"06 00",                       // RESET
		"11 00",                       // SDATAC
		"20 00 > 00 00 " + id + " 00", // RREG ID
	}
}

// setUp is the whole start-up. The chip reads back with its status bits set, and with
// zeros for channels that it lacks.
func setUp(id, writeChannels, channels, senseP, wct string) []string {
	lacking := strings.Repeat("00", 8-len(strings.Fields(channels)))
	return append(identify(id),
		writeChannels+" 86 00 CC 03 "+channels+" 00", // CONFIG1 to CONFIG3, LOFF, CHnSET
		"4D 04 06 02 "+senseP+" 02 00 00",            // RLD_SENSP/N, LOFF_SENSP/N, LOFF_FLIP
		"54 05 0F 00 20 02 "+wct+" 00",               // GPIO, PACE, RESP, CONFIG4, WCT1, WCT2
		"20 19 > 00 00 "+id+" 86 40 CD 03 "+channels+lacking+" 06 02 "+senseP+" 02 00 46 02 AF 00 20 02 "+wct+" 00",
	)
}

var fiveElectrodes = setUp("92", "41 0B", "81 00 00 81 81 81 00 81", "46", "0A E3")

func setUpDev(t *testing.T, wiring chip.Wiring, gain int, signal chip.Signal, script ...string) (*Dev, error) {
	t.Helper()
	dev, err := New(chiptest.Playback(t, spi.Mode1, script...), wiring, gain)
	if err != nil {
		t.Fatal(err)
	}
	return dev, dev.SetUp(signal)
}

func TestSetUp_RoutesTheInternalSignals(t *testing.T) {
	test := setUp("90", "41 07", "81 05 05 81", "06", "00 00")
	test[4], test[7] = strings.Replace(test[4], "86 00", "86 10", 1), strings.Replace(test[7], "86 40", "86 50", 1)
	for signal, script := range map[chip.Signal][]string{chip.TestSignal: test, chip.Shorted: setUp("90", "41 07", "81 01 01 81", "06", "00 00")} {
		if _, err := setUpDev(t, kit(4), 6, signal, script...); err != nil {
			t.Error(err)
		}
	}
}

func TestLeaveOut_KeepsWholeLeadsInTheDrive(t *testing.T) {
	// RLD_SENSP and RLD_SENSN, and then WCT1 and WCT2.
	for limbs, writes := range map[chip.Inputs][]string{
		0:      {"4D 01 06 02 00", "58 01 0A E3 00"},
		1 << 1: {"4D 01 04 04 00", "58 01 02 E3 00"}, // LA
		1 << 2: {"4D 01 02 02 00", "58 01 0A A3 00"}, // LL
		1 << 9: {"4D 01 00 00 00", "58 01 0A 63 00"}, // RA
	} {
		dev, err := setUpDev(t, kit(8, 7), 6, chip.Electrodes, slices.Concat(fiveElectrodes, writes)...)
		if err := errors.Join(err, dev.LeaveOut(limbs)); err != nil {
			t.Error(err)
		}
	}
}

func TestSetUp_WritesTheDatasheetsBytes(t *testing.T) {
	for name, c := range map[string]struct {
		wiring chip.Wiring
		gain   int
		script []string
	}{
		"3-lead":            {kit(8), 6, setUp("92", "41 0B", "81 00 00 81 81 81 81 81", "06", "00 00")},
		"5-electrode":       {kit(8, 7), 6, fiveElectrodes},
		"12-lead, ADS1298R": {kit(8, 8, 4, 5, 6, 7, 1), 6, setUp("D2", "41 0B", "00 00 00 00 00 00 00 00", "FF", "0A E3")},
		"ADS1296, gain 12":  {kit(6), 12, setUp("91", "41 09", "81 60 60 81 81 81", "06", "00 00")},
		"ADS1294, gain 1":   {kit(4, 4), 1, setUp("90", "41 07", "81 10 10 10", "0E", "0A E3")},
	} {
		t.Run(name, func(t *testing.T) {
			dev, err := setUpDev(t, c.wiring, c.gain, chip.Electrodes, slices.Concat(c.script, []string{"08 00", "0A 00"})...) // START, STOP
			if err != nil {
				t.Fatal(err)
			}
			if err := errors.Join(dev.Start(), dev.Halt()); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestSetUp_NamesWhatIsWrong(t *testing.T) {
	misread := slices.Clone(fiveElectrodes)
	misread[7] = strings.Replace(misread[7], "86", "43", 1)
	for want, script := range map[string][]string{
		"no chip answers (its ID reads 00)":       identify("00"),
		"no chip answers (its ID reads FF)":       identify("FF"),
		"wrong chip ID 3E, expected 92":           identify("3E"),
		"set source.chip to ads1294":              identify("90"),
		"register 01 reads back 43 instead of 86": misread,
		"the SPI transfer failed":                 nil,
	} {
		_, err := setUpDev(t, kit(8, 7), 6, chip.Electrodes, script...)
		chiptest.ExpectError(t, err, want)
	}
}

func TestRead_DecodesFrames(t *testing.T) {
	dev, err := setUpDev(t, kit(8, 7), 6, chip.Electrodes, slices.Concat(fiveElectrodes, []string{
		// RDATA, the status word, eight channels and the byte that holds CS. 20972 codes are 1 mV.
		"12 > 00 C0000F 111111 0051EC FFAE14 111111 111111 111111 400000 111111 00",
		// 7P and 2N are off. So is 1P, which is not sensed.
		"12 > 00 C41020 000000 7FFFFF 800000 000000 000000 000000 FFFFFF 000000 00",
		"12 > " + strings.Repeat("00", 29),
		"12 > " + strings.Repeat("FF", 29),
	})...)
	if err != nil {
		t.Fatal(err)
	}
	chiptest.ExpectFrame(t, dev, 0, 1, -1, 200)
	chiptest.ExpectFrame(t, dev, 1<<6|1<<9, math.NaN(), math.NaN(), 0)
	for range 2 {
		if err := dev.Read(new(chip.Frame)); !errors.Is(err, chip.ErrBadFrame) {
			t.Errorf("a stuck MISO gave %v", err)
		}
	}
}
