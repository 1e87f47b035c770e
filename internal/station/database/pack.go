package database

import (
	"bytes"
	"compress/gzip"
	"io"
	"sync"
)

// packFromBytes leaves all but strips as plain JSON, which is quick to read by the thousand.
const packFromBytes = 2048

var packers = sync.Pool{New: func() any {
	packer, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
	return packer
}}

func pack(payload []byte) []byte {
	if len(payload) < packFromBytes {
		return payload
	}
	var packed bytes.Buffer
	packer := packers.Get().(*gzip.Writer)
	defer packers.Put(packer)
	packer.Reset(&packed)
	_, _ = packer.Write(payload) // a buffer takes everything
	_ = packer.Close()
	return packed.Bytes()
}

// unpacking tells gzip by its first byte, with which no JSON begins.
func unpacking(use func([]byte) error) func([]byte) error {
	return func(stored []byte) error {
		if !bytes.HasPrefix(stored, []byte{0x1f}) {
			return use(stored)
		}
		unpacker, err := gzip.NewReader(bytes.NewReader(stored))
		if err != nil {
			return err
		}
		payload, err := io.ReadAll(unpacker)
		if err != nil {
			return err
		}
		return use(payload)
	}
}
