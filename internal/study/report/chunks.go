package report

import (
	"bytes"
	"compress/flate"
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"ecgd/acquire"
	"ecgd/internal/study/holter"
	"ecgd/pipeline"
)

const (
	// The page holds the ECG in chunks, and unpacks only those that it shows.
	chunkLength = 10 * time.Second
	// defaultSampleBudget keeps the report of a whole day to some 20 MB.
	// It is nearly three hours of two leads at 360 Hz, raw and filtered.
	defaultSampleBudget = 12e6
	// contextS is how much ECG is kept on each side of a finding.
	contextS = 8
)

// chooseChunks says which chunks the page gets: all, if they fit the budget. Otherwise it takes those
// around the findings, and then the recording's start.
func (c *contents) chooseChunks(sampleBudget float64) []bool {
	chunkS := chunkLength.Seconds()
	wanted := make([]bool, int(math.Ceil(c.LengthS/chunkS)))
	room := max(int(sampleBudget/(chunkS*(c.Signal.RateHz+pipeline.RateHz)*float64(len(c.Signal.Leads)))), 1)
	take := func(fromS, toS float64) {
		for i := int(max(fromS, 0) / chunkS); i < len(wanted) && float64(i)*chunkS < toS && room > 0; i++ {
			if !wanted[i] {
				wanted[i], room = true, room-1
			}
		}
	}
	around := func(offsetS float64) { take(offsetS-contextS, offsetS+contextS) }
	take(0, chunkS) // where the page opens
	var findings []*holter.Findings
	for _, a := range c.Analyses {
		findings = append(findings, a.Findings)
	}
	for _, offsetS := range sights(findings...) {
		around(offsetS)
	}
	for _, a := range c.Analyses {
		if a.Scores != nil {
			for _, m := range a.Scores.Errors {
				around(m.OffsetS)
			}
		}
	}
	for _, m := range c.Differences {
		around(m.OffsetS)
	}
	take(0, c.LengthS)
	return wanted
}

// tape holds the samples of every lead that are not yet in a chunk.
type tape struct {
	rateHz float64
	mv     [][]float32
}

func (t *tape) add(mv [][]float32) {
	for i := range t.mv {
		t.mv[i] = append(t.mv[i], mv[i]...)
	}
}

// samplesIn returns the length of a chunk, which varies if the rate is not whole.
func (t *tape) samplesIn(chunk int) int {
	startOf := func(i int) int64 { return int64(math.Ceil(float64(i) * chunkLength.Seconds() * t.rateHz)) }
	return int(startOf(chunk+1) - startOf(chunk))
}

func (t *tape) holds(chunk int) bool { return len(t.mv[0]) >= t.samplesIn(chunk) }

// cut removes a chunk from the tape, and appends each lead's samples to dst.
func (t *tape) cut(dst []byte, chunk int) []byte {
	for i, mv := range t.mv {
		n := min(t.samplesIn(chunk), len(mv))
		dst = appendSamples(dst, mv[:n])
		t.mv[i] = mv[:copy(mv, mv[n:])]
	}
	return dst
}

// appendSamples writes unsigned varints: the count, and then for each sample 0 if it is missing,
// or else 1 more than the zigzag code of its change in microvolts.
func appendSamples(dst []byte, mv []float32) []byte {
	const limitUV = 1 << 28 // so that a code fits JavaScript's 32-bit operators
	dst = binary.AppendUvarint(dst, uint64(len(mv)))
	var last int64
	for _, sample := range mv {
		if math.IsNaN(float64(sample)) {
			dst = append(dst, 0)
			continue
		}
		uv := int64(max(-limitUV, min(math.Round(float64(sample)*1000), limitUV)))
		change := uv - last
		dst, last = binary.AppendUvarint(dst, uint64(change<<1^change>>63)+1), uv
	}
	return dst
}

// writeChunks writes an element for each wanted chunk: the raw leads and then the filtered ones, deflated.
func writeChunks(ctx context.Context, w io.Writer, source acquire.Source, settings pipeline.Settings, wanted []bool) error {
	layout := source.Layout()
	p, err := pipeline.New(layout, settings)
	if err != nil {
		return err
	}
	raw := tape{layout.RateHz, make([][]float32, len(layout.Leads))}
	filtered := tape{pipeline.RateHz, make([][]float32, len(layout.Leads))}
	var (
		block   acquire.Block
		frames  []pipeline.Frame
		samples []byte
		packer  packer
	)
	for chunk := 0; chunk < len(wanted); {
		err := source.Read(ctx, &block)
		ended := errors.Is(err, io.EOF)
		switch {
		case ended:
			frames = p.Flush(frames[:0])
		case err != nil:
			return err
		default:
			raw.add(block.MV)
			frames = p.Process(frames[:0], &block)
		}
		for i := range frames {
			filtered.add(frames[i].MV)
		}
		for ; chunk < len(wanted) && (ended || raw.holds(chunk) && filtered.holds(chunk)); chunk++ {
			if samples = filtered.cut(raw.cut(samples[:0], chunk), chunk); wanted[chunk] {
				if err := packer.write(w, chunk, samples); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// packer keeps its compressor, which is costly to make.
type packer struct {
	packed     bytes.Buffer
	compressor *flate.Writer
}

func (p *packer) write(w io.Writer, chunk int, samples []byte) error {
	if p.compressor == nil {
		p.compressor, _ = flate.NewWriter(nil, flate.HuffmanOnly) // noise has no repeats to find; the level is valid
	}
	p.packed.Reset()
	p.compressor.Reset(&p.packed)
	_, err := p.compressor.Write(samples)
	if err := errors.Join(err, p.compressor.Close()); err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "<script type=\"text/plain\" id=\"chunk-%d\">%s</script>\n", chunk, base64.StdEncoding.EncodeToString(p.packed.Bytes()))
	return err
}
