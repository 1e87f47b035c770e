package memory

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
)

const (
	version = 1

	magicBytes, checksumBytes = 8, 4
	headerBytes               = magicBytes + 2
	// A file takes some KB. A damaged one may claim any length.
	maxFileBytes = 1 << 20

	unfinishedSuffix = ".new"
)

// file is one of the package's files.
type file struct{ name, magic string }

func checksum(content []byte) uint32 {
	return crc32.Checksum(content, crc32.MakeTable(crc32.Castagnoli))
}

func (f file) encode(value any) ([]byte, error) {
	body, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	content := append(binary.LittleEndian.AppendUint16([]byte(f.magic), version), body...)
	return binary.LittleEndian.AppendUint32(content, checksum(content)), nil
}

func (f file) decode(whole []byte, value any) error {
	if len(whole) < headerBytes+checksumBytes || !bytes.HasPrefix(whole, []byte(f.magic)) {
		return errors.New("it is damaged: it has no header")
	}
	content, sum := whole[:len(whole)-checksumBytes], whole[len(whole)-checksumBytes:]
	if checksum(content) != binary.LittleEndian.Uint32(sum) {
		return errors.New("it is damaged: it fails its checksum")
	}
	if found := binary.LittleEndian.Uint16(content[magicBytes:]); found != version {
		return fmt.Errorf("it has version %d, and this ecgd reads %d", found, version)
	}
	if err := json.Unmarshal(content[headerBytes:], value); err != nil {
		return fmt.Errorf("it is damaged: %w", err)
	}
	return nil
}

// read fails with an *fs.PathError if the disk does, and with another error if the content is of no use.
func (f file) read(path string, value any) error {
	opened, err := os.Open(path)
	if err != nil {
		return err
	}
	defer opened.Close()
	content, err := io.ReadAll(io.LimitReader(opened, maxFileBytes))
	if err != nil {
		return err
	}
	return f.decode(content, value)
}

func (f file) save(dir string, value any) error {
	content, err := f.encode(value)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, f.name)
	unfinished, err := os.OpenFile(path+unfinishedSuffix, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = unfinished.Write(content)
	if err = errors.Join(err, unfinished.Sync(), unfinished.Close()); err != nil {
		return err
	}
	if err := os.Rename(unfinished.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
