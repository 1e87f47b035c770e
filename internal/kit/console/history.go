package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"ecgd/alarms"
)

// The history is a folder of JSON: the list of alarms, the trend, and a file for each strip. Nothing is synced,
// since the outbox has all of it: a power cut costs the last changes.
const (
	historyVersion         = 1
	alarmsFile, trendFile  = "alarms.json", "trend.json"
	maxHistoryBytes        = 1 << 20
	historyCheck           = 250 * time.Millisecond
	minorEvery, trendEvery = time.Minute, 10 * time.Minute
)

// historyFile is alarmsFile or trendFile.
type historyFile struct {
	V      int           `json:"v"`
	Owner  string        `json:"owner"`
	Alarms []listedAlarm `json:"alarms,omitempty"`
	Trend  []trendPoint  `json:"trend,omitempty"`
}

// keeper copies a Console's history to the disk.
type keeper struct {
	*Console
	// stream is the one whose history has been restored.
	stream                        string
	alarmsRevision, trendRevision int64
	alarmsAt, trendAt             time.Time
	failing                       bool
}

// Keep restores the patient's history, and saves it until ctx ends. Anyone else's is deleted.
func (c *Console) Keep(ctx context.Context) {
	k := keeper{Console: c}
	ticker := time.NewTicker(historyCheck)
	defer ticker.Stop()
	for ctx.Err() == nil {
		k.tend(false)
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	k.tend(true)
}

func (k *keeper) tend(last bool) {
	if !k.options.OwnerKnown() {
		return
	}
	k.mu.Lock()
	stream := k.Console.stream
	k.mu.Unlock()
	if stream.ID != k.stream {
		k.stream = stream.ID
		k.restore(stream)
	}
	err := k.save(stream, last)
	if err != nil && !k.failing {
		k.options.Log.Warn("cannot keep the console's history", "cause", err)
	}
	k.failing = k.failing || err != nil
}

func (k *keeper) restore(stream Stream) {
	listed, trend := k.read(alarmsFile, stream.Owner), k.read(trendFile, stream.Owner)
	if listed.Alarms == nil && trend.Trend == nil {
		if err := os.RemoveAll(k.options.HistoryDir); err != nil {
			k.options.Log.Warn("cannot delete the console's old history", "cause", err)
		}
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.Console.stream != stream {
		return
	}
	k.trend.restore(trend.Trend)
	for _, alarm := range k.alarms.restore(listed.Alarms) {
		k.options.Latch(alarm.ID, alarm.Kind)
	}
}

// read returns nothing unless the file is whole, and this owner's.
func (k *keeper) read(name, owner string) (content historyFile) {
	file, err := os.Open(filepath.Join(k.options.HistoryDir, name))
	if err == nil {
		defer file.Close()
		if err = json.NewDecoder(io.LimitReader(file, maxHistoryBytes)).Decode(&content); err == nil && content.V != historyVersion {
			err = fmt.Errorf("it has version %d, and this ecgd reads %d", content.V, historyVersion)
		}
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		k.options.Log.Warn("some of the console's history is ignored", "file", name, "cause", err)
	}
	if err != nil || content.Owner != owner {
		return historyFile{}
	}
	return content
}

// save writes what is due. Only what is grave is due at once, which spares the card.
func (k *keeper) save(stream Stream, all bool) (err error) {
	listed, trend := historyFile{V: historyVersion, Owner: stream.Owner}, historyFile{V: historyVersion, Owner: stream.Owner}
	k.mu.Lock()
	if k.Console.stream == stream {
		if k.alarms.revision != k.alarmsRevision && (all || k.alarms.grave || time.Since(k.alarmsAt) >= minorEvery) {
			listed.Alarms, k.alarmsRevision, k.alarms.grave = slices.Clone(k.alarms.list), k.alarms.revision, false
		}
		if k.trend.revision != k.trendRevision && (all || time.Since(k.trendAt) >= trendEvery) {
			trend.Trend, k.trendRevision = slices.Clone(k.trend.points), k.trend.revision
		}
	}
	k.mu.Unlock()
	if len(listed.Alarms) > 0 {
		k.alarmsAt, err = time.Now(), k.saveAlarms(listed)
	}
	if len(trend.Trend) > 0 {
		k.trendAt, err = time.Now(), errors.Join(err, k.write(trendFile, trend))
	}
	return err
}

// saveAlarms moves the strips from memory to the disk, and deletes those that are no longer listed.
func (k *keeper) saveAlarms(listed historyFile) error {
	kept := []string{alarmsFile, trendFile}
	for _, alarm := range listed.Alarms {
		if kept = append(kept, stripFile(alarm.ID)); alarm.strip == nil {
			continue
		}
		if err := k.write(stripFile(alarm.ID), alarm.strip); err != nil {
			return err
		}
		k.mu.Lock()
		if i := k.alarms.find(alarm.ID); i >= 0 {
			k.alarms.list[i].strip = nil
		}
		k.mu.Unlock()
	}
	if err := k.write(alarmsFile, listed); err != nil {
		return err
	}
	entries, err := os.ReadDir(k.options.HistoryDir)
	for _, entry := range entries {
		if !slices.Contains(kept, entry.Name()) {
			err = errors.Join(err, os.Remove(filepath.Join(k.options.HistoryDir, entry.Name())))
		}
	}
	return err
}

func stripFile(id string) string { return "strip-" + filepath.Base(id) + ".json" }

func (k *keeper) write(name string, value any) error {
	content, err := json.Marshal(value)
	if err != nil {
		return err
	}
	// Not MkdirAll: the store's own folder is the outbox's to make.
	if err := os.Mkdir(k.options.HistoryDir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	path := filepath.Join(k.options.HistoryDir, name)
	if err := os.WriteFile(path+".new", content, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// restore puts an earlier run's alarms before this one's, and returns those that are latched.
func (l *alarmLog) restore(earlier []listedAlarm) (latched []listedAlarm) {
	for i := range earlier {
		alarm := &earlier[i]
		if alarm.State != alarms.Cleared {
			alarm.State, alarm.Interrupted, alarm.Latched = alarms.Cleared, true, alarm.Priority == alarms.High && !alarm.Acknowledged
		}
		alarm.Latched = alarm.Latched && !slices.ContainsFunc(l.list, alarm.yieldsTo)
		if alarm.Latched {
			latched = append(latched, *alarm)
		}
	}
	l.list = append(earlier, l.list...)
	l.revision++
	return latched
}
