package memory

import (
	"errors"
	"io"
	"os"
	"path/filepath"
)

const (
	fileName       = "patient.memory"
	unfinishedName = fileName + ".new"
	// A state takes a few KB. A damaged file may claim any length.
	maxFileBytes = 1 << 20
)

// Load returns the state in a folder, if it is whole, recent and this owner's. The error says why
// it is not, and is fs.ErrNotExist if there is none.
func Load(dir string, owner Owner, now Moment) (State, error) {
	// A kill during a slow sync leaves the newer state under its first name.
	state, err := read(filepath.Join(dir, unfinishedName))
	if err != nil {
		state, err = read(filepath.Join(dir, fileName))
	}
	if err == nil {
		err = state.appliesTo(owner, now)
	}
	if err != nil {
		return State{}, err
	}
	return state, nil
}

func read(path string) (State, error) {
	file, err := os.Open(path)
	if err != nil {
		return State{}, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxFileBytes))
	if err != nil {
		return State{}, err
	}
	return decode(content)
}

// Save replaces the state in a folder. A kill or a power cut leaves the old one or the new one.
func Save(dir string, state State) error {
	content, err := encode(state)
	if err != nil {
		return err
	}
	unfinished := filepath.Join(dir, unfinishedName)
	file, err := os.OpenFile(unfinished, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(unfinished, filepath.Join(dir, fileName)); err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
