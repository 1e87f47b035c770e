// Package rawring keeps the latest raw ECG on disk, within a size, and exports stretches of it.
//
// The ring is a folder of numbered segments, of which the oldest is deleted. A segment is the line
// "ecgd raw 1", whose number is the format's version, and then frames: a length and a CRC-32C, both
// little-endian in four bytes, and a payload. The first payload is a header in JSON. Each other is a chunk:
//
//	varint   index of the first sample in its stream
//	varint   its wall-clock time, in ns since 1970
//	uvarint  the detached electrodes
//	uvarint  length of the fault's text, and that text
//	uvarint  for each sample and lead: 0 if unusable, else 1 + the zigzag code of the step in µV from the lead's last
package rawring

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"ecgd/acquire"
)

const (
	magic         = "ecgd raw "
	formatVersion = "1"
	segmentSuffix = ".raw"
	frameHeadSize = 8
	stepsPerMV    = 1000

	// No chunk starts later than this after its segment's first, or before it. So a reader can pass a segment by.
	segmentSpan = 10 * time.Minute
)

// Folder returns where the ring lies in a store.
func Folder(storeDir string) string { return filepath.Join(storeDir, "raw") }

// header describes the signal of one stream, and so of one patient.
type header struct {
	Stream  string   `json:"stream"`
	Patient string   `json:"patient,omitempty"`
	RateHz  float64  `json:"rate_hz"`
	Leads   []string `json:"leads"`
}

func (h header) durationOf(samples int64) time.Duration {
	return time.Duration(math.Round(float64(samples) / h.RateHz * float64(time.Second)))
}

// chunk is a block of the measured leads, with its wall-clock time.
type chunk struct {
	acquire.Block
	time time.Time
}

// checksum asks for its table each time: crc32 makes it once, at the first call.
func checksum(payload []byte) uint32 {
	return crc32.Checksum(payload, crc32.MakeTable(crc32.Castagnoli))
}

// openFrame leaves room for the head of a frame, which sealFrame fills in once the payload follows it.
func openFrame(dst []byte) []byte { return append(dst, make([]byte, frameHeadSize)...) }

func sealFrame(frame []byte) {
	binary.LittleEndian.PutUint32(frame, uint32(len(frame)-frameHeadSize))
	binary.LittleEndian.PutUint32(frame[4:], checksum(frame[frameHeadSize:]))
}

// cutFrame returns the payload of the frame that data starts with, unless that is cut off or damaged.
func cutFrame(data []byte) (payload, rest []byte, ok bool) {
	if len(data) < frameHeadSize {
		return nil, nil, false
	}
	size := binary.LittleEndian.Uint32(data)
	if size == 0 || size > maxFrameBytes || int(size) > len(data)-frameHeadSize {
		return nil, nil, false
	}
	payload, rest = data[frameHeadSize:frameHeadSize+size], data[frameHeadSize+size:]
	return payload, rest, checksum(payload) == binary.LittleEndian.Uint32(data[4:])
}

func appendChunkHead(dst []byte, block *acquire.Block, at time.Time) []byte {
	dst = binary.AppendVarint(dst, block.Start)
	dst = binary.AppendVarint(dst, at.UnixNano())
	dst = binary.AppendUvarint(dst, uint64(block.Off))
	return append(binary.AppendUvarint(dst, uint64(len(block.Fault))), block.Fault...)
}

// appendSamples encodes as many leads as last has entries: each lead's previous value, from 0.
func appendSamples(dst []byte, mv [][]float32, last []int64) []byte {
	for i := range mv[0] {
		for lead := range last {
			value := float64(mv[lead][i])
			if math.IsNaN(value) {
				dst = append(dst, 0)
				continue
			}
			steps := int64(math.Round(value * stepsPerMV))
			change := steps - last[lead]
			dst, last[lead] = binary.AppendUvarint(dst, uint64(change<<1^change>>63)+1), steps
		}
	}
	return dst
}

// decode reports whether the payload is a chunk of so many leads.
func (c *chunk) decode(payload []byte, leads int) bool {
	ok := true
	next := func() uint64 {
		value, size := binary.Uvarint(payload)
		if size <= 0 {
			ok, size = false, len(payload)
		}
		payload = payload[size:]
		return value
	}
	c.Start, c.time, c.Off = unzigzag(next()), time.Unix(0, unzigzag(next())), acquire.Electrodes(next())
	faultSize := next()
	if faultSize > uint64(len(payload)) {
		return false
	}
	c.Fault, payload = string(payload[:faultSize]), payload[faultSize:]
	c.Resize(leads, 0)
	for last := make([]int64, leads); len(payload) > 0; {
		for lead := range last {
			mv := float32(math.NaN())
			if code := next(); code != 0 {
				last[lead] += unzigzag(code - 1)
				mv = float32(float64(last[lead]) / stepsPerMV)
			}
			c.MV[lead] = append(c.MV[lead], mv)
		}
	}
	return ok
}

func unzigzag(code uint64) int64 { return int64(code>>1) ^ -int64(code&1) }

// segment is a file of the ring.
type segment struct {
	path   string
	number int64
	bytes  int64
}

func segmentPath(dir string, number int64) string {
	return filepath.Join(dir, fmt.Sprintf("%012d%s", number, segmentSuffix))
}

// listSegments returns the oldest first. It leaves out any other file.
func listSegments(dir string) ([]segment, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var segments []segment
	for _, entry := range entries {
		number, err := strconv.ParseInt(strings.TrimSuffix(entry.Name(), segmentSuffix), 10, 64)
		path := filepath.Join(dir, entry.Name())
		if err != nil || path != segmentPath(dir, number) {
			continue
		}
		if info, err := entry.Info(); err == nil { // else it has just been deleted
			segments = append(segments, segment{path, number, info.Size()})
		}
	}
	return segments, nil
}
