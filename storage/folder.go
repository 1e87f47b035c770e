package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

const (
	fileName = "outbox.db"
	// A file is built under one name and then renamed, because a power cut during creation
	// leaves a corrupt one: https://github.com/etcd-io/etcd/issues/16596
	unfinishedName = fileName + ".new"
	// A damaged file has the first name until its messages are in a new one, so that a salvage
	// outlasts a power cut. Only the latest is kept, so that a failing card does not fill with them.
	unsalvagedName, damagedName = fileName + ".unsalvaged", fileName + ".damaged"
	probeName                   = "probe"
)

var errInUse = errors.New("in use by another process: is ecgd already running?")

// folder is the outbox's directory.
type folder struct {
	dir        string
	quotaBytes int
	// locked is the directory itself: that needs no writing, and outlasts a change of file.
	locked *os.File
	// contended is true from when another process is seen to have the lock, until it has let go.
	contended atomic.Bool
}

func (d *folder) path(name string) string { return filepath.Join(d.dir, name) }

func (d *folder) has(name string) bool {
	_, err := os.Lstat(d.path(name))
	return !errors.Is(err, fs.ErrNotExist)
}

func (d *folder) lock() error {
	if d.locked != nil {
		return nil
	}
	if err := os.MkdirAll(d.dir, 0o700); err != nil {
		return err
	}
	dir, err := os.Open(d.dir)
	if err != nil {
		return err
	}
	for start := time.Now(); ; time.Sleep(lockWait / 20) { // a daemon that was just killed may still be leaving
		err := unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB)
		if d.contended.Store(errors.Is(err, unix.EWOULDBLOCK)); err == nil {
			d.locked = dir
			return nil
		}
		if !d.contended.Load() {
			return errors.Join(fmt.Errorf("cannot lock it: %w", err), dir.Close())
		}
		if time.Since(start) > lockWait {
			return errors.Join(errInUse, dir.Close())
		}
	}
}

func (d *folder) unlock() error {
	if d.locked == nil {
		return nil
	}
	return d.locked.Close()
}

// probe shows whether the disk takes new data. A commit cannot, since it may fit into free pages.
func (d *folder) probe() error {
	const probeBytes = 128 << 10 // a strip
	file, err := os.OpenFile(d.path(probeName), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if _, err = file.Write(make([]byte, probeBytes)); err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close(), os.Remove(file.Name()))
}

// open returns the outbox's file, after creating or salvaging it if need be. With an error
// it may still return one that can only be read. knownDamage spares a file its check.
func (d *folder) open(knownDamage error) (f *file, salvaged *salvage, err error) {
	damage := knownDamage
	if d.has(fileName) {
		if damage == nil {
			if f, damage = d.openChecked(); !isDamage(damage) {
				if damage == nil && d.has(unsalvagedName) { // the power failed between a salvage's two last steps
					_ = d.rename(unsalvagedName, damagedName)
				}
				return f, nil, damage
			}
		}
		if err := d.rename(fileName, unsalvagedName); err != nil {
			return nil, nil, fmt.Errorf("%w; it cannot be moved aside: %w", damage, err)
		}
	}
	fill := func(*file) error { return nil }
	if d.has(unsalvagedName) {
		salvaged = &salvage{cause: damage, keptAs: d.path(damagedName)}
		fill = func(f *file) error { return salvaged.run(d.path(unsalvagedName), f) }
	}
	if f, err = d.replace(fill); err != nil {
		if salvaged != nil {
			err = fmt.Errorf("%w; it cannot be salvaged yet: %w", salvaged.damage(), err)
		}
		return nil, nil, err
	}
	if salvaged != nil {
		_ = d.rename(unsalvagedName, damagedName) // or else the next start does
	}
	return f, salvaged, nil
}

func (d *folder) openChecked() (*file, error) {
	if info, err := os.Stat(d.path(fileName)); err == nil && info.Mode().Perm() != 0o600 { // a restored copy may have lost its mode
		_ = os.Chmod(d.path(fileName), 0o600)
	}
	f, err := openFile(d.path(fileName), d.quotaBytes, false)
	if errors.Is(err, unix.EROFS) || errors.Is(err, fs.ErrPermission) {
		f, _ = openFile(d.path(fileName), d.quotaBytes, true) // what it holds can still be sent
	}
	return f, err
}

// replace puts a new file in the outbox's place, once fill has succeeded.
func (d *folder) replace(fill func(*file) error) (*file, error) {
	path := d.path(unfinishedName)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	defer os.Remove(path)
	f, err := createFile(path, d.quotaBytes)
	if err != nil {
		return nil, err
	}
	if err = fill(f); err == nil {
		err = d.rename(unfinishedName, fileName)
	}
	if err != nil {
		return nil, errors.Join(err, f.db.Close())
	}
	return f, nil
}

func (d *folder) rename(from, to string) error {
	if err := os.Rename(d.path(from), d.path(to)); err != nil {
		return err
	}
	_ = d.locked.Sync() // the rename stands, and a failing disk shows in the next commit
	return nil
}
