package wfdb

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"strings"
)

// An MIT-format annotation file is a run of 16-bit words: a 6-bit code over a 10-bit value,
// which for an annotation is the number of samples since the one before.
const (
	valueBits = 10
	maxValue  = 1<<valueBits - 1

	skipCode = 59 // a 32-bit interval follows, high half first
	auxCode  = 63 // so many bytes of text follow, padded to a word

	maxAuxBytes        = 255
	maxAnnotationBytes = 64 << 20
)

// Annotation labels one sample of a record.
type Annotation struct {
	Sample int64
	Code   Code
	Aux    string
}

// A file whose times are not in the record's frames says so in a note at its start.
const resolutionPrefix = "## time resolution: "

// ResolutionNote returns the first annotation of a file whose times are counted at this rate.
func ResolutionNote(rateHz float64) Annotation {
	return Annotation{Code: Note, Aux: fmt.Sprintf("%s%.12g", resolutionPrefix, rateHz)}
}

// TimeResolution returns the rate at which a file says that its times are counted, or 0.
func TimeResolution(annotations []Annotation) (rateHz float64) {
	for _, a := range annotations {
		if a.Sample > 0 {
			break
		}
		if text, ok := strings.CutPrefix(a.Aux, resolutionPrefix); ok && a.Code == Note {
			rateHz, _ = parseFinite(strings.TrimSpace(text)) // 0 if it is no number
		}
	}
	return max(rateHz, 0)
}

// ReadAnnotations reads an MIT-format annotation file, such as "100.atr".
func ReadAnnotations(path string) ([]Annotation, error) {
	data, err := readAtMost(path, maxAnnotationBytes)
	if err != nil {
		return nil, err
	}
	annotations, complete := parseAnnotations(data)
	if !complete {
		return nil, fmt.Errorf("%s is cut off, or is not an annotation file: it has no end mark", path)
	}
	return annotations, nil
}

func parseAnnotations(data []byte) (annotations []Annotation, complete bool) {
	var sample int64
	for len(data) >= 2 {
		word := binary.LittleEndian.Uint16(data)
		code, value := Code(word>>valueBits), int(word&maxValue)
		data = data[2:]
		switch {
		case word == 0:
			return annotations, true
		case code == skipCode:
			if len(data) < 4 {
				return nil, false
			}
			sample += int64(int16(binary.LittleEndian.Uint16(data)))<<16 | int64(binary.LittleEndian.Uint16(data[2:]))
			data = data[4:]
		case code == auxCode:
			padded := value + value%2
			if len(data) < padded {
				return nil, false
			}
			if len(annotations) > 0 {
				annotations[len(annotations)-1].Aux = strings.TrimRight(string(data[:value]), "\x00")
			}
			data = data[padded:]
		case code < skipCode:
			sample += int64(value)
			if code != 0 { // code 0 only moves the time on
				annotations = append(annotations, Annotation{Sample: sample, Code: code})
			}
		}
	}
	return nil, false
}

// WriteAnnotations writes an MIT-format annotation file.
func WriteAnnotations(path string, annotations []Annotation) error {
	var data []byte
	put := func(word uint16) { data = binary.LittleEndian.AppendUint16(data, word) }
	var previous int64
	for i, a := range annotations {
		interval := a.Sample - previous
		previous = a.Sample
		if a.Code == 0 || a.Code >= skipCode || len(a.Aux) > maxAuxBytes || interval < 0 || interval > math.MaxInt32 {
			return fmt.Errorf("%s: the annotation at sample %d is out of order or does not fit the format", path, a.Sample)
		}
		if interval > maxValue {
			put(skipCode << valueBits)
			put(uint16(interval >> 16))
			put(uint16(interval))
			interval = 0
		}
		put(uint16(a.Code)<<valueBits | uint16(interval))
		if a.Aux != "" {
			put(auxCode<<valueBits | uint16(len(a.Aux)))
			data = append(data, a.Aux...)
			data = append(data, make([]byte, len(a.Aux)%2)...)
		}
		if i == 0 && a.Sample == 0 && strings.HasPrefix(a.Aux, resolutionPrefix) {
			// WFDB ends its opening notes with a null annotation: a step back and a step on, as a zero word ends the file.
			for _, word := range [...]uint16{skipCode << valueBits, math.MaxUint16, math.MaxUint16, 1} {
				put(word)
			}
		}
	}
	put(0)
	return os.WriteFile(path, data, 0o644)
}
