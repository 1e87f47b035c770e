// Package memory is the file in which a kit keeps what it knows of its patient across a restart.
//
// The file is the 8 bytes of magic, a version in 2 bytes, a State in JSON, and the CRC-32C of all that
// in 4 bytes. Numbers are little-endian. Every version keeps this envelope.
package memory

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"

	"ecgd/alarms"
)

const (
	magic   = "ecgdmem\n"
	version = 1

	headerBytes   = len(magic) + 2
	checksumBytes = 4
)

// State is what is remembered.
type State struct {
	Owner   Owner  `json:"owner"`
	Written Moment `json:"written"`
	// Active holds the kinds of the alarms about the patient.
	Active []alarms.Kind `json:"active"`
	// Learned is the monitor's, which gives it a version of its own.
	Learned []byte `json:"learned"`
}

func checksum(content []byte) uint32 {
	return crc32.Checksum(content, crc32.MakeTable(crc32.Castagnoli))
}

func encode(state State) ([]byte, error) {
	body, err := json.Marshal(state)
	if err != nil {
		return nil, err
	}
	content := append(binary.LittleEndian.AppendUint16([]byte(magic), version), body...)
	return binary.LittleEndian.AppendUint32(content, checksum(content)), nil
}

func decode(file []byte) (state State, err error) {
	if len(file) < headerBytes+checksumBytes || !bytes.HasPrefix(file, []byte(magic)) {
		return State{}, errors.New("it is damaged: it has no header")
	}
	content, sum := file[:len(file)-checksumBytes], file[len(file)-checksumBytes:]
	if checksum(content) != binary.LittleEndian.Uint32(sum) {
		return State{}, errors.New("it is damaged: it fails its checksum")
	}
	if found := binary.LittleEndian.Uint16(content[len(magic):]); found != version {
		return State{}, fmt.Errorf("it has version %d, and this ecgd reads %d", found, version)
	}
	if err := json.Unmarshal(content[headerBytes:], &state); err != nil {
		return State{}, fmt.Errorf("it is damaged: %w", err)
	}
	return state, nil
}
