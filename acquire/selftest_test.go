package acquire

import (
	"context"
	"strings"
	"testing"
	"time"

	"ecgd/acquire/internal/chiptest"
)

func TestSelfTest_PassesAGoodChip(t *testing.T) {
	onBothChips(t, func(t *testing.T, settings Settings) {
		settings.Inject.ClockPercent, settings.Pins.Reset = -2, "GPIO24"
		details := map[string]string{}
		for _, finding := range SelfTest(t.Context(), settings, &patient{rateHz: 500, leads: 3, seconds: 5}) {
			if details[finding.Check] = finding.Detail; finding.Err != nil {
				t.Errorf("%s: %v", finding.Check, finding.Err)
			}
		}
		want := map[string][2]string{"ads1293": {"522.67 Hz (-2.00 %), with 0 of", "200.000 mV"}, "ads1298": {"490.00 Hz (-2.00 %), with 0 of", "2.000 mV"}}[settings.Chip]
		if len(details) != 7 || !strings.HasPrefix(details["sample rate"], want[0]) || !strings.HasPrefix(details["test signal"], want[1]) {
			t.Errorf("got %q", details)
		}
	})
}

func TestSelfTest_BlamesTheRightCheck(t *testing.T) {
	always := func(kind string) Injection { return Injection{Faults: []InjectedFault{{kind, 0, time.Hour}}} }
	stall := func(at time.Duration) InjectedFault { return InjectedFault{"stall", at, 30 * time.Millisecond} }
	onBothChips(t, func(t *testing.T, settings Settings) {
		for _, c := range []struct {
			inject       Injection
			seconds      float64
			off          Electrodes
			check, words string
		}{
			{always("absent"), 9, 0, "chip ID", "no chip answers"},
			{always("wrong_id"), 9, 0, "chip ID", "wrong chip ID 3E"},
			{always("no_drdy"), 9, 0, "sample rate", "no DRDY edge"},
			{always("bad_status"), 9, 0, "sample rate", "invalid frames"},
			{Injection{ClockPercent: 4}, 9, 0, "sample rate", "(+4.00 %)"},
			{Injection{Faults: []InjectedFault{stall(time.Second), stall(2 * time.Second)}}, 9, 0, "sample rate", "stop other work"},
			{always("over_range"), 9, 0, "test signal", "lead I is over range"},
			{always("noise"), 9, 0, "noise", "the limit is 10 µV"},
			{Injection{}, 9, V5, "electrodes", "off: V5;"},
			{Injection{}, 9, LL | V5, "electrodes", "set source.setup to 3-electrode"},
			{Injection{}, 9, RL, "electrodes", "check RL first"},
			{Injection{}, 1, 0, "sample rate", "the recording has ended"},
		} {
			settings.Inject = c.inject
			var first Finding
			for _, first = range SelfTest(t.Context(), settings, detached{&patient{rateHz: 500, leads: 3, seconds: c.seconds}, c.off}) {
				if first.Err != nil {
					break
				}
			}
			if chiptest.ExpectError(t, first.Err, c.words); first.Check != c.check {
				t.Errorf("%q is blamed on %s, want %s", c.words, first.Check, c.check)
			}
		}
	})
}

type detached struct {
	Source
	off Electrodes
}

func (d detached) Read(ctx context.Context, block *Block) error {
	err := d.Source.Read(ctx, block)
	block.Off = d.off
	return err
}
