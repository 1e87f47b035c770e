package doctor

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"ecgd/config"
)

const (
	store = check("store")
	// An alarm is sent only once it is on disk.
	slowSync = 500 * time.Millisecond
)

// examineStore does not open the outbox: as root, that could leave files which the service cannot use.
func examineStore(settings config.Config) Finding {
	dir, state := settings.Storage.Dir, ""
	existing := dir
	for _, err := os.Stat(existing); errors.Is(err, fs.ErrNotExist); _, err = os.Stat(existing) {
		existing, state = filepath.Dir(existing), " is made at the first start; its disk"
	}
	took, err := timeSync(existing)
	var disk unix.Statfs_t
	if err == nil {
		err = unix.Statfs(existing, &disk)
	}
	switch {
	case errors.Is(err, fs.ErrPermission):
		return store.is(Fail, "no permission to write in %s; run this with sudo, or check storage.dir", existing)
	case err != nil:
		return store.is(Fail, "%v; check storage.dir, and that the card is neither full nor read-only", err)
	}
	usedBytes, problem := survey(dir)
	freeMB := int64(disk.Bavail) * int64(disk.Bsize) / 1e6 //nolint:unconvert // the types differ between systems
	switch wantedMB := int64(settings.Storage.QuotaMB+settings.Raw.MaxMB) - usedBytes/1e6; {
	case problem != nil:
		return *problem
	case freeMB < wantedMB:
		return store.is(Warn, "%s may grow by %d MB, but %d MB are free; make room, or lower storage.quota_mb or raw.max_mb", dir, wantedMB, freeMB)
	case took > slowSync:
		return store.is(Warn, "a write to %s took %v, and each alarm waits for one; replace the card", existing, took)
	}
	return store.is(Pass, "%s%s has %d MB free, and a synced write takes %v", dir, state, freeMB, took)
}

func timeSync(dir string) (time.Duration, error) {
	file, err := os.CreateTemp(dir, "doctor-")
	if err != nil {
		return 0, err
	}
	began := time.Now()
	if _, err = file.Write(make([]byte, 16<<10)); err == nil {
		err = file.Sync()
	}
	return time.Since(began).Round(100 * time.Microsecond), errors.Join(err, file.Close(), os.Remove(file.Name()))
}

// survey sums up the store's files, and returns the worst that it sees in them.
func survey(dir string) (usedBytes int64, problem *Finding) {
	folder, err := os.Stat(dir)
	if err != nil {
		return 0, nil
	}
	owner, _ := ownersOf(folder)
	for _, pattern := range []string{"outbox.db*", "raw", "raw/*"} {
		names, _ := fs.Glob(os.DirFS(dir), pattern) // the patterns are sound
		for _, name := range names {
			path := filepath.Join(dir, name)
			info, err := os.Stat(path)
			if err != nil {
				continue
			}
			usedBytes += info.Size()
			if uid, _ := ownersOf(info); uid != owner && uid == "0" {
				return 0, new(store.is(Fail, "%s belongs to root, as after sudo ecgd run; run chown -R --reference=%s %s", path, dir, dir))
			}
			if strings.HasSuffix(name, ".damaged") {
				problem = new(store.is(Warn, "an outbox was once damaged; if the power was not cut, replace the card; then delete %s", path))
			}
		}
	}
	return usedBytes, problem
}
