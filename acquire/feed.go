package acquire

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"ecgd/acquire/internal/chip"
	"ecgd/acquire/internal/emulator"
)

// Outside these rates a source is no ECG, and the resampler's tables would be huge.
const (
	minPatientHz = 1
	maxPatientHz = 100_000
)

// feed puts a patient's signals on an emulated chip's inputs.
type feed struct {
	patient Source
	leads   int // in its layout
	wiring  *wiring
	// signals holds the patient's lead that feeds each of the chip's.
	signals   []int
	converter *converter

	// ctx is that of the Read in progress: the pin that asks for a sample cannot pass one on.
	ctx context.Context
	// failed is the patient's last word, and cancelled the end of ctx.
	failed, cancelled error

	raw      Block
	selected [][]float32
	// block is at the chip's rate, and has been played up to position.
	block    Block
	position int
	open     chip.Inputs
}

func newFeed(patient Source, w *wiring) (*feed, error) {
	if patient == nil {
		return nil, errors.New("there is no recording to emulate")
	}
	layout := patient.Layout()
	if !(layout.RateHz >= minPatientHz && layout.RateHz <= maxPatientHz) {
		return nil, fmt.Errorf("cannot emulate a recording at %v Hz; its rate must be from %d to %d Hz", layout.RateHz, minPatientHz, maxPatientHz)
	}
	f := &feed{patient: patient, leads: len(layout.Leads), wiring: w}
	for i, lead := range layout.Leads {
		if !lead.Derived && len(f.signals) < len(w.leads) {
			f.signals = append(f.signals, i)
		}
	}
	if len(f.signals) == 0 {
		return nil, errors.New("cannot emulate a recording that has no measured ECG signal")
	}
	return f, nil
}

func (f *feed) start(chipHz float64) {
	f.converter = newConverter(len(f.signals), f.patient.Layout().RateHz, chipHz)
}

func (f *feed) resume(ctx context.Context) { f.ctx, f.cancelled = ctx, nil }

// interrupted says why sample has nothing to give, if so.
func (f *feed) interrupted() error {
	switch {
	case f.position < f.block.Len() || f.converter.ready():
		return nil
	case f.failed != nil:
		return f.failed
	}
	return f.cancelled
}

// sample is an emulator.Patient.
func (f *feed) sample(analog *emulator.Analog) bool {
	if f.position == f.block.Len() && !f.nextBlock() {
		return false
	}
	board := &f.wiring.board
	// RA stays at 0 V, so LA carries lead I and LL lead II. Chest electrodes ride on the limbs' mean.
	analog.Open = 0
	var wilson float32
	for i, mv := range f.block.MV {
		if i == 2 {
			wilson = float32(analog.Wilson(board.RA, board.LA, board.LL))
		}
		analog.MV[board.Channels[i].Positive] = mv[f.position] + wilson
	}
	analog.Open, analog.RLOpen, analog.Dead = f.open, f.block.Off&RL != 0, f.block.Fault != ""
	f.position++
	return true
}

func (f *feed) nextBlock() bool {
	for !f.converter.ready() {
		if f.failed != nil || f.cancelled != nil {
			return false
		}
		f.readPatient()
	}
	f.converter.pop(&f.block)
	f.position, f.open = 0, f.wiring.inputsOf(f.block.Off)
	return true
}

func (f *feed) readPatient() {
	err := f.patient.Read(f.ctx, &f.raw)
	if err == nil {
		err = f.checkShape()
	}
	if err != nil {
		if f.cancelled = f.ctx.Err(); f.cancelled == nil {
			f.failed = err
			f.converter.flush()
		}
		return
	}
	f.selected = f.selected[:0]
	for _, signal := range f.signals {
		f.selected = append(f.selected, f.raw.MV[signal])
	}
	f.converter.mark(condition{f.raw.Off, f.raw.Fault})
	f.converter.push(f.selected)
}

func (f *feed) checkShape() error {
	if len(f.raw.MV) != f.leads || slices.ContainsFunc(f.raw.MV, func(mv []float32) bool { return len(mv) != f.raw.Len() }) {
		return fmt.Errorf("the patient's block at sample %d does not hold its layout's %d leads, all of one length", f.raw.Start, f.leads)
	}
	return nil
}
