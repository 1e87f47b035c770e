package synth

import (
	"context"
	"errors"
	"io"
	"strings"

	"ecgd/acquire"
	"ecgd/internal/recording/wfdb"
)

var codeOfClass = map[byte]wfdb.Code{'N': wfdb.Normal, 'S': wfdb.AtrialPremature, 'V': wfdb.PrematureVentricular, 'Q': wfdb.Paced}

// WriteRecord saves one pass of script as a WFDB record, with its visible beats in record.atr.
func WriteRecord(ctx context.Context, record string, script Script) error {
	record, script.Endless = strings.TrimSuffix(record, ".hea"), false
	s, err := New(script)
	if err != nil {
		return err
	}
	writer, err := wfdb.Create(record, s.script.RateHz, s.script.Leads)
	if err != nil {
		return err
	}
	for block := new(acquire.Block); err == nil; {
		if err = s.Read(ctx, block); err == nil {
			err = writer.Write(block.MV)
		}
	}
	if !errors.Is(err, io.EOF) {
		return errors.Join(err, writer.Close())
	}
	var labels []wfdb.Annotation
	for _, beat := range s.Beats() {
		if !beat.Hidden {
			labels = append(labels, wfdb.Annotation{Sample: s.sampleAt(beat.At), Code: codeOfClass[beat.Class]})
		}
	}
	return errors.Join(writer.Close(), wfdb.WriteAnnotations(record+".atr", labels))
}
