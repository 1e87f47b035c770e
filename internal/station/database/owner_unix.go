//go:build unix

package database

import (
	"os"
	"path/filepath"
	"syscall"
)

// giveToFolderOwner lets the service open a database that root has made by adding the first user.
func giveToFolderOwner(file *os.File) error {
	folder, err := os.Stat(filepath.Dir(file.Name()))
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	if owner := folder.Sys().(*syscall.Stat_t); owner.Uid != 0 {
		return file.Chown(int(owner.Uid), int(owner.Gid))
	}
	return nil
}
