package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

const (
	overlayFolder = "conf.d"
	maxOverlays   = 32
)

// listOverlays returns the overlays of the file at path, by name, and the files among them that look like one and are not.
func listOverlays(path string) (overlays, misnamed []string, err error) {
	folder := filepath.Join(filepath.Dir(path), overlayFolder)
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil, nil
	}
	for _, entry := range entries {
		name := entry.Name()
		switch extension := filepath.Ext(name); {
		case strings.HasPrefix(name, "."): // an editor's lock, or a copy in progress
		case extension == ".yaml":
			overlays = append(overlays, filepath.Join(folder, name))
		case strings.EqualFold(extension, ".yaml") || strings.EqualFold(extension, ".yml") || strings.HasSuffix(name, ".yaml.txt"):
			misnamed = append(misnamed, filepath.Join(folder, name))
		}
	}
	if len(overlays) > maxOverlays {
		return nil, nil, fmt.Errorf("%s: holds %d overlays, over the limit of %d", folder, len(overlays), maxOverlays)
	}
	return overlays, misnamed, err
}

func readOverlay(path string) ([]byte, error) {
	// A pipe would hold up a reload for ever.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: is a folder, a pipe or a device; an overlay must be a file", path)
	}
	return readFile(path)
}
