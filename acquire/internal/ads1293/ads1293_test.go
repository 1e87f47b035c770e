package ads1293

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/chiptest"
)

// The bytes here are worked out from the datasheet, with no help from the driver or the emulator.
// Each word is an address and its value.
const (
	threeLead = "0111 0219 0300 0400 0500 0600 0707 0803 0900 0A07 0B00 0C04 0D00 0E00 0F00 1000 1100 1204 1307 1424 " +
		rates + "2F31"
	fiveElectrode = "0111 0219 032E 0400 0500 0600 0717 0803 0900 0A07 0B00 0C04 0D01 0E02 0F03 1001 1100 1204 1307 1400 " +
		rates + "2F71"
	rates = "1500 1701 1F03 2104 2204 2304 2404 2500 2600 2708 2840 2900 2A00 2E33 "
)

// usual has RA, LA, LL, RL and the chest on IN1 to IN5.
func usual(channels int) chip.Wiring {
	return chip.Wiring{RA: 0, LA: 1, LL: 2, RL: 3, ThirdLead: true, Channels: []chip.Channel{
		{Number: 0, Positive: 1}, {Number: 1, Positive: 2}, {Number: 2, Positive: 4, Negative: 5, Chest: true},
	}[:channels]}
}

func identify(id string) []string {
	return []string{"00 00", "C0 > 00" + id} // stop; read REVID
}

// readBack gives registers 00 to 17, and 1F to 2F. Those that are reserved hold FF.
func readBack(t *testing.T, registers string) []string {
	held := slices.Repeat([]byte{0xFF}, 0x30)
	for pair := range slices.Chunk(chiptest.Bytes(t, registers), 2) {
		held[pair[0]] = pair[1]
	}
	return []string{fmt.Sprintf("80 > 00 %X", held[:0x18]), fmt.Sprintf("9F > 00 %X", held[0x1F:])}
}

func setUp(t *testing.T, registers string) []string {
	return slices.Concat(identify("01"), strings.Fields(registers), readBack(t, "0000"+registers))
}

func setUpDev(t *testing.T, channels int, signal chip.Signal, script ...string) (*Dev, error) {
	t.Helper()
	dev, err := New(chiptest.Playback(t, spi.Mode0, script...), usual(channels))
	if err != nil {
		t.Fatal(err)
	}
	return dev, dev.SetUp(signal)
}

func TestSetUp_WritesTheDatasheetsBytes(t *testing.T) {
	for _, c := range []struct {
		channels  int
		signal    chip.Signal
		registers string
	}{
		{2, chip.Electrodes, threeLead},
		{3, chip.Electrodes, fiveElectrode},
		{2, chip.TestSignal, strings.Replace(threeLead, "0111 0219", "0140 0240", 1)},
		{2, chip.Shorted, strings.Replace(threeLead, "0111 0219", "01C0 02C0", 1)},
	} {
		script := slices.Concat(setUp(t, c.registers), []string{"00 01"}, readBack(t, "0001"+c.registers), []string{"00 02"})
		dev, err := setUpDev(t, c.channels, c.signal, script...)
		if err := errors.Join(err, dev.Start(), dev.Check(), dev.Halt()); err != nil {
			t.Fatal(err)
		}
	}
}

func TestLeaveOut_WritesOnlyWhatChanges(t *testing.T) {
	const withoutRA, withRA = "011A 0A06 0D02 ", "0111 0A07 0D01 "
	dev, err := setUpDev(t, 3, chip.Electrodes, slices.Concat(
		setUp(t, fiveElectrode), strings.Fields(withoutRA), readBack(t, "0001"+fiveElectrode+withoutRA), strings.Fields(withRA+"0A05 0E03"),
	)...)
	// With every limb off, all are sensed.
	if err := errors.Join(err, dev.LeaveOut(0b001), dev.Check(), dev.LeaveOut(0b111), dev.LeaveOut(0b010)); err != nil {
		t.Fatal(err)
	}
}

func TestSetUp_NamesWhatIsWrong(t *testing.T) {
	misread := slices.Concat(identify("01"), strings.Fields(threeLead), readBack(t, "0000"+threeLead+" 1200"))
	for want, script := range map[string][]string{
		"no chip answers (its ID reads FF)":       identify("FF"),
		"wrong chip ID 92, expected 01":           identify("92"),
		"register 12 reads back 00 instead of 04": misread,
		"the SPI transfer failed":                 nil,
	} {
		_, err := setUpDev(t, 2, chip.Electrodes, script...)
		chiptest.ExpectError(t, err, want)
	}
}

func TestRead_DecodesFrames(t *testing.T) {
	dev, err := setUpDev(t, 3, chip.Electrodes, append(setUp(t, fiveElectrode),
		// DATA_LOOP gives the status and three channels, here the test signals: 10285056, 5640192 and 7962624.
		"D0 > 00 E0 9CF000 561000 798000",
		"98 > 00 00 00 00 20 00", // ERROR_LOD, ERROR_STATUS, ERROR_RANGE1 to 3; a sign bit is no error
		// IN5 is off, and so is IN4, which is not sensed. Channel 3 is over range, and so reads 0 V.
		// Every reserved bit is set.
		"D0 > 00 E3 79AD5C 798000 798000",
		"98 > 00 D8 48 80 80 81",
		"D0 > 00 00 000000 000000 000000", "98 > 00 00 00 00 00 00",
		"D0 > FF FF FFFFFF FFFFFF FFFFFF", "98 > FF FF FF FF FF FF",
	)...)
	if err != nil {
		t.Fatal(err)
	}
	chiptest.ExpectFrame(t, dev, 0, 200, -200, 0)
	chiptest.ExpectFrame(t, dev, 1<<4, 1, 0, math.NaN())
	for range 2 {
		if err := dev.Read(new(chip.Frame)); !errors.Is(err, chip.ErrBadFrame) {
			t.Errorf("a stuck MISO gave %v", err)
		}
	}
}
