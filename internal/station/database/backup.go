package database

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
)

// Backup writes a consistent copy to a new file, while stations go on working: an SQLite database, or an archive for pg_restore.
func (db *DB) Backup(ctx context.Context, path string) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(err, fmt.Errorf("%s exists, or cannot be looked at; a backup needs a new file", path))
	}
	// A backup that is cut short must not pass for one.
	file, err := os.CreateTemp(filepath.Dir(path), ".ecgd-backup-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if db.Shared() {
		err = db.dump(ctx, file)
	} else {
		_, err = db.bulk.ExecContext(ctx, `VACUUM INTO $1`, file.Name())
	}
	if err == nil {
		err = file.Sync()
	}
	if err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

func (db *DB) dump(ctx context.Context, to *os.File) error {
	address, err := url.Parse(db.location)
	if err != nil {
		return errors.New("the database's URL cannot be passed to pg_dump")
	}
	// Anyone can read a program's arguments.
	environment, query := os.Environ(), address.Query()
	if password, has := address.User.Password(); has {
		environment, address.User = append(environment, "PGPASSWORD="+password), url.User(address.User.Username())
	}
	if query.Has("password") {
		environment = append(environment, "PGPASSWORD="+query.Get("password"))
		query.Del("password")
		address.RawQuery = query.Encode()
	}
	var complaint bytes.Buffer
	dump := exec.CommandContext(ctx, "pg_dump", "--format=custom", "--no-password", "--dbname="+address.String())
	dump.Env, dump.Stdout, dump.Stderr = environment, to, &complaint
	if err := dump.Run(); err != nil {
		return fmt.Errorf("pg_dump, which a backup of PostgreSQL needs: %w %s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	return nil
}
