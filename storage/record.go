package storage

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"sync"
	"time"
)

// Every value in the file is a record that names itself, so that it can be found in a file
// whose structure is lost. Integers are in big-endian order:
//
//	"ECGr" (4), CRC-32C of the rest (4), length of the body (4), kind (1), id (8), body.
const (
	recordMagic = "ECGr"
	checksumAt  = 4
	lengthAt    = 8
	kindAt      = 12
	idAt        = 13
	headerBytes = 21
)

// A message's kind is its lane.
const noteKind, ledgerKind = 0xfe, 0xff

var errDamagedRecord = damaged("a record fails its checksum")

// checksum leaves the table to its first call, as making it would slow the start of every command.
func checksum(sealed []byte) uint32 {
	return crc32.Checksum(sealed[lengthAt:], crc32.MakeTable(crc32.Castagnoli))
}

type record struct {
	kind byte
	id   uint64
	body []byte
}

func (r record) seal() []byte {
	sealed := make([]byte, headerBytes, headerBytes+len(r.body))
	copy(sealed, recordMagic)
	binary.BigEndian.PutUint32(sealed[lengthAt:], uint32(len(r.body)))
	sealed[kindAt] = r.kind
	binary.BigEndian.PutUint64(sealed[idAt:], r.id)
	sealed = append(sealed, r.body...)
	binary.BigEndian.PutUint32(sealed[checksumAt:], checksum(sealed))
	return sealed
}

// unseal checks a record. Its body is part of sealed.
func unseal(sealed []byte) (record, error) {
	if len(sealed) < headerBytes || string(sealed[:checksumAt]) != recordMagic || sealedBytes(sealed) != int64(len(sealed)) ||
		binary.BigEndian.Uint32(sealed[checksumAt:]) != checksum(sealed) {
		return record{}, errDamagedRecord
	}
	return record{sealed[kindAt], binary.BigEndian.Uint64(sealed[idAt:]), sealed[headerBytes:]}, nil
}

func sealedBytes(header []byte) int64 {
	return headerBytes + int64(binary.BigEndian.Uint32(header[lengthAt:]))
}

// A message's body is:
//
//	flags (1), wall time in Unix ns, or 0 for none (8), uptime in ns (8), then boot, topic and payload, each after its length (4).
//
// A reader ignores what follows, so that a later release can add fields.
const (
	syncedFlag = 1 << iota
	deflatedFlag

	fixedBytes  = 1 + 8 + 8
	lengthBytes = 4
)

func (m *Message) record() record {
	var flags byte
	if m.Queued.Synced {
		flags |= syncedFlag
	}
	payload := m.Payload
	if !m.Lane.HoldsAlarms() { // alarms are few, and stay readable to strings(1) on a wrecked card
		payload, flags = deflate(payload), flags|deflatedFlag
	}
	var wallNS int64
	if !m.Queued.Wall.IsZero() {
		wallNS = m.Queued.Wall.UnixNano()
	}
	body := binary.BigEndian.AppendUint64([]byte{flags}, uint64(wallNS))
	body = binary.BigEndian.AppendUint64(body, uint64(m.Queued.Uptime))
	for _, field := range [][]byte{[]byte(m.Queued.Boot), []byte(m.Topic), payload} {
		body = binary.BigEndian.AppendUint32(body, uint32(len(field)))
		body = append(body, field...)
	}
	return record{byte(m.Lane), m.id, body}
}

// message copies all it returns, since bbolt's memory lasts only as long as the transaction.
func (r record) message() (m Message, err error) {
	if len(r.body) < fixedBytes {
		return Message{}, errDamagedRecord
	}
	var fields [3][]byte
	flags, rest := r.body[0], r.body[fixedBytes:]
	for i := range fields {
		if len(rest) < lengthBytes || uint64(binary.BigEndian.Uint32(rest)) > uint64(len(rest)-lengthBytes) {
			return Message{}, errDamagedRecord
		}
		end := lengthBytes + int(binary.BigEndian.Uint32(rest))
		fields[i], rest = rest[lengthBytes:end], rest[end:]
	}
	m = Message{Lane: Lane(r.kind), id: r.id, Topic: string(fields[1]), Queued: Moment{
		Uptime: time.Duration(binary.BigEndian.Uint64(r.body[1+8:])),
		Boot:   string(fields[0]),
		Synced: flags&syncedFlag != 0,
	}}
	if wallNS := int64(binary.BigEndian.Uint64(r.body[1:])); wallNS != 0 {
		m.Queued.Wall = time.Unix(0, wallNS).UTC()
	}
	if flags&deflatedFlag == 0 {
		m.Payload = bytes.Clone(fields[2])
	} else if m.Payload, err = inflate(fields[2]); err != nil {
		return Message{}, errors.Join(errDamagedRecord, err)
	}
	return m, nil
}

// A compressor takes a megabyte. The pools give that back while the link is up and nothing is written.
var (
	deflaters = sync.Pool{New: func() any {
		writer, _ := flate.NewWriter(nil, flate.BestSpeed) // fails only for a wrong level
		return writer
	}}
	inflaters = sync.Pool{New: func() any { return flate.NewReader(bytes.NewReader(nil)) }}
)

func deflate(plain []byte) []byte {
	writer := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(writer)
	var packed bytes.Buffer
	writer.Reset(&packed)
	_, _ = writer.Write(plain) // a Buffer takes everything
	_ = writer.Close()
	return packed.Bytes()
}

func inflate(packed []byte) ([]byte, error) {
	reader := inflaters.Get().(io.Reader)
	defer inflaters.Put(reader)
	if err := reader.(flate.Resetter).Reset(bytes.NewReader(packed), nil); err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}
