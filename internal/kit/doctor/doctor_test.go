package doctor

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"ecgd/config"
)

func expect(t *testing.T, got Finding, verdict Verdict, words string) {
	t.Helper()
	if got.Verdict != verdict || !strings.Contains(got.Text, words) {
		t.Errorf("got %q, want %s with %q", got, verdict, words)
	}
}

func touch(t *testing.T, path string, mode os.FileMode) string {
	t.Helper()
	if err := os.WriteFile(path, nil, mode); err != nil {
		t.Fatal(err)
	}
	if err := os.Chmod(path, mode); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestPermissions_AreJudgedForTheServicesUser(t *testing.T) {
	dir := t.TempDir()
	shared, private := touch(t, filepath.Join(dir, "shared"), 0o660), touch(t, filepath.Join(dir, "private"), 0o640)
	info, err := os.Stat(shared)
	if err != nil {
		t.Fatal(err)
	}
	_, group := ownersOf(info)
	expect(t, judgePermissions([]string{shared}, "other", []string{group}), Pass, "all 1")
	expect(t, judgePermissions([]string{private}, strconv.Itoa(os.Getuid()), nil), Pass, "all 1")
	expect(t, judgePermissions([]string{shared}, "other", nil), Fail, "cannot read and write "+shared)
	expect(t, judgePermissions([]string{shared, private}, "other", []string{group}), Fail, private)
	expect(t, judgePermissions([]string{filepath.Join(dir, "absent")}, "other", nil), Fail, "dtparam=spi=on")
}

func TestStore_IsJudgedAndLeftAsItWas(t *testing.T) {
	dir := t.TempDir()
	examine := func(storeDir string, rawMB int) Finding {
		settings := config.Default()
		settings.Storage.Dir, settings.Storage.QuotaMB, settings.Raw.MaxMB = storeDir, 8, rawMB
		return examineStore(settings)
	}
	got := examine(filepath.Join(dir, "a", "b"), 0)
	if left, _ := os.ReadDir(dir); got.Verdict == Fail || len(left) > 0 { // a busy disk may earn a warning
		t.Errorf("got %q, which left %v", got, left)
	}
	expect(t, examine(dir, 1<<30), Warn, "lower storage.quota_mb or raw.max_mb")
	damaged := touch(t, filepath.Join(dir, "outbox.db.damaged"), 0o600)
	expect(t, examine(dir, 0), Warn, "once damaged")
	expect(t, examine(damaged, 0), Fail, "not a directory")
	if os.Chown(dir, 4242, 4242) == nil { // only root can
		expect(t, examine(dir, 0), Fail, "belongs to root")
	}
}
