package main

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const manifestPath = "train/manifest.json"

// origin says what a stage's files were made from. The manifest has one for each stage.
type origin struct {
	Commit string  `json:"commit"`
	Go     string  `json:"go"`
	Seed   uint64  `json:"seed"`
	Fold   int     `json:"fold"`
	Effort float64 `json:"effort"`
	// Data has the number of each database's records and the SHA-256 of their names, and Files that of each file.
	Data  map[string]string `json:"data"`
	Files map[string]string `json:"files"`
}

// commit names the source in the working directory, with -dirty after it if that has changes.
func commit() string {
	name, err := exec.Command("git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*").Output()
	if err != nil {
		return "unknown"
	}
	return strings.TrimSpace(string(name))
}

func digest(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

func readManifest(dir string) (map[string]origin, error) {
	manifest := map[string]origin{}
	text, err := os.ReadFile(filepath.Join(dir, manifestPath))
	if errors.Is(err, fs.ErrNotExist) {
		return manifest, nil
	} else if err != nil {
		return nil, err
	}
	return manifest, json.Unmarshal(text, &manifest)
}

// save writes a stage's files, and its entry in the manifest.
func save(dir, stage string, made files, o origin) error {
	manifest, err := readManifest(dir)
	if err != nil {
		return err
	}
	o.Go, o.Files = runtime.Version()+" "+runtime.GOARCH, map[string]string{}
	for name, content := range made {
		o.Files[name] = digest(content)
	}
	manifest[stage] = o
	text, err := json.MarshalIndent(manifest, "", "  ")
	made[manifestPath] = append(text, '\n')
	for name, content := range made {
		path := filepath.Join(dir, name)
		err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, content, 0o644))
	}
	return err
}
