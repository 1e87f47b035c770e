package emulator

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"ecgd/acquire/internal/chiptest"
)

// A session is steps separated by semicolons: bytes to send, a duration to wait, or "edge".
// Each case makes one change to a session that works, and expects what the chip would then do.
type session struct {
	name, old, new string
	// want is the last reply, or "no edge".
	want string
}

func (s session) run(t *testing.T, board *Board, mode spi.Mode, clock physic.Frequency, steps string) {
	t.Helper()
	if !strings.Contains(steps, s.old) {
		t.Fatalf("%s: the session has no %q", s.name, s.old)
	}
	bus, err := board.Connect(clock, mode, 8)
	if err != nil {
		t.Fatal(err)
	}
	var got string
	for step := range strings.SplitSeq(strings.Replace(steps, s.old, s.new, 1), ";") {
		step = strings.TrimSpace(step)
		if wait, err := time.ParseDuration(step); err == nil {
			board.Sleep(wait)
		} else if step != "edge" {
			request := chiptest.Bytes(t, step)
			reply := make([]byte, len(request))
			if err := bus.Tx(request, reply); err != nil {
				t.Fatal(err)
			}
			got = fmt.Sprintf("%X", reply)
		} else if _, ok := board.Newest(time.Second); !ok {
			got = "noedge"
			break
		}
	}
	if want := strings.ReplaceAll(s.want, " ", ""); got != want {
		t.Errorf("%s: got %s, want %s", s.name, got, want)
	}
}

// steady has 1 mV on input 0, 500 mV on input 3, and input 2 open.
func steady(analog *Analog) bool {
	analog.MV[0], analog.MV[3], analog.Open = 1, 500, 1<<2
	return true
}

const (
	ads1298Read  = "12 000000 000000 000000"
	ads1298Steps = "1s; 1100; 4100 86 00; 4300 CC 00; 4400 03 00; 4F00 04 00; 5700 02 00; 5801 09 DB 00; 150ms; 0800; edge; " + ads1298Read
)

func TestADS1298_IsStrict(t *testing.T) {
	// Channel 2 is against the WCT pin, the mean of 1N, 2N and 2N.
	for _, s := range []session{
		{"as it should be", "", "", "00 C04000 0051EC 000000"},
		{"too soon after power-up", "1s", "100ms", "no edge"},
		{"still in RDATAC", "1100;", "", "no edge"},
		{"CS raised at once", "0800", "08", "no edge"},
		{"too soon after RESET", "1100;", "1100; 0600; 1100;", "no edge"},
		{"no such rate", "4100 86", "4100 87", "no edge"},
		{"reference off", "4300 CC", "4300 4C", "00 C04000 7FFFFF 7FFFFF"},
		{"reference not settled", "150ms", "10ms", "00 C04000 7FFFFF 7FFFFF"},
		{"comparators off", "5700 02", "5700 00", "00 C00000 0051EC 000000"},
		{"WCT off", "5801 09 DB", "5801 01 1B", "00 C04000 0051EC 7FFFFF"},
		{"WCT from 1P and 2N alone", "5801 09 DB", "5801 08 5B", "00 C04000 0051EC FFD70A"},
		{"the drive senses a channel with an open input", "150ms", "4E00 04 00; 150ms", "00 C04000 7FFFFF 7FFFFF"},
		{"gain 12", "150ms", "4500 60 00; 150ms", "00 C04000 00A3D7 000000"},
		{"channel off", "150ms", "4500 81 00; 150ms", "00 C04000 000000 000000"},
		{"test signal", "150ms", "4200 10 00; 4600 05 00; 150ms", "00 C04000 0051EC 0051EC"},
		{"ID", ads1298Read, "0600; 1ms; 1100; 4000 55 00; 2000 00 00", "0000 90 00"},
		{"ID before any reset", ads1298Read, "2000 00 00", "0000 80 00"},
		{"a channel that it lacks", ads1298Read, "4900 81 00; 2900 00 00", "0000 00 00"},
	} {
		s.run(t, NewADS1298(4, 1<<9, steady), spi.Mode1, 2*physic.MegaHertz, ads1298Steps)
	}
	session{name: "mode 0", want: "no edge"}.run(t, NewADS1298(4, 0, steady), spi.Mode0, physic.MegaHertz, ads1298Steps)
	session{name: "bytes too close", want: "0000 00 00"}.run(t, NewADS1298(4, 0, steady), spi.Mode1, 8*physic.MegaHertz, "1s; 1100; 2000 00 00")

	held := NewADS1298(4, 0, steady)
	held.Host(physic.MegaHertz, true, false)
	session{name: "held in reset", want: "no edge"}.run(t, held, spi.Mode1, physic.MegaHertz, ads1298Steps)
}

const (
	ads1293Read  = "D0 00 000000"
	ads1293Steps = "100ms; 010A; 0600; 0707; 0801; 0C05; 1204; 1436; 2104; 2204; 2708; 2F11; 0001; edge; " + ads1293Read
)

func TestADS1293_IsStrict(t *testing.T) {
	for _, s := range []session{
		{"as it should be", "", "", "00 23 79AD5C"},
		{"crystal not started", "100ms", "1ms", "no edge"},
		{"clock off", "1204;", "", "no edge"},
		{"external clock", "1204", "1206", "no edge"},
		{"no DRDY source", "2708;", "", "no edge"},
		{"too soon after power-down", "0001", "0004; 0001", "no edge"},
		{"other decimation", "2104", "2101", "00 23 4017E5"},
		{"channel shut down", "1436", "143F", "00 03 000000"},
		{"test signal", "010A", "0140", "00 23 9CF000"},
		{"over range reads 0 V", "010A", "0122", "00 23 798000"},
		{"the drive senses an open input", "0801", "0801; 0A07", "00 23 798000"},
		{"over range is flagged", ads1293Read, "0122; edge; 9A00", "00 01"},
		{"locked while converting", ads1293Read, "2101; A100", "00 04"},
		{"a rate that is not one-hot", "2F11; 0001; edge; " + ads1293Read, "2203; A200", "00 80"},
		{"lead-off clears on read", ads1293Read, "9800; 9800", "00 00"},
		{"only new faults reach ERROR_STATUS", ads1293Read, "98 0000; edge; 98 0000", "00 04 00"},
		{"right leg driven on another input", ads1293Read, "0C04; edge; 9800", "00 07"},
	} {
		s.run(t, NewADS1293(4, steady), spi.Mode0, 2*physic.MegaHertz, ads1293Steps)
	}
	session{name: "mode 1", want: "00 00"}.run(t, NewADS1293(4, steady), spi.Mode1, physic.MegaHertz, "100ms; C000")
}

func TestBoard_DemandsAResetOnceItsPowerIsUp(t *testing.T) {
	for _, c := range []struct {
		board  func() *Board
		readID string
		wantID string
	}{
		{func() *Board { return NewADS1298(4, 0, steady) }, "1100; 2000 00 00", "0000 90 00"},
		{func() *Board { return NewADS1293(4, steady) }, "C000", "00 01"},
	} {
		unreset := strings.NewReplacer("90", "80", "01", "80").Replace(c.wantID)
		for wait, want := range map[time.Duration]string{time.Millisecond: unreset, time.Second: c.wantID} {
			board := c.board()
			host := board.Host(physic.MegaHertz, true, false)
			board.Sleep(wait)
			if err := host.PulseReset(); err != nil {
				t.Fatal(err)
			}
			session{name: fmt.Sprint("a reset after ", wait), want: want}.run(t, board, board.model.mode(), physic.MegaHertz, "1s;"+c.readID)
		}
	}
}

func TestBoard_CountsTheEdgesThatWereNotFetched(t *testing.T) {
	board := NewADS1293(4, steady)
	session{want: "00 23 79AD5C"}.run(t, board, spi.Mode0, physic.MegaHertz, ads1293Steps)
	first := board.Now()
	board.Sleep(time.Second)
	if edge, ok := board.Newest(0); !ok || edge.Count != 1+533 || edge.At != first+533*1875*time.Microsecond {
		t.Errorf("got %+v, %v", edge, ok)
	}
	if _, ok := board.Newest(0); ok {
		t.Error("an edge came twice")
	}
}
