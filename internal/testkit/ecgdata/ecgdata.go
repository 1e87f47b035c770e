// Package ecgdata finds the public ECG databases for tests.
package ecgdata

import (
	"os"
	"path/filepath"
	"testing"
)

// Dir returns the folder of a database, such as "mitdb", under $ECG_DATA.
// It skips the test when the variable is unset, and fails it when the database is missing,
// so that a wrong path cannot pass for a success.
func Dir(t testing.TB, database string) string {
	t.Helper()
	root := os.Getenv("ECG_DATA")
	if root == "" {
		t.Skipf("needs the %s database: set ECG_DATA to the folder that holds it", database)
	}
	dir := filepath.Join(root, database)
	if _, err := os.Stat(dir); err != nil {
		t.Fatalf("ECG_DATA is set, but has no %s database: %v", database, err)
	}
	return dir
}
