package database

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/station/alarm"
	"ecgd/internal/testkit/postgrestest"
)

var record = flag.Bool("record", false, "add a file of the present format to testdata, if it has none")

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, location string) *DB {
	t.Helper()
	db, err := Open(t.Context(), location)
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func onBoth(t *testing.T, test func(t *testing.T, location string)) {
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) { test(t, filepath.Join(t.TempDir(), "station.db")) })
	t.Run("PostgreSQL", func(t *testing.T) { test(t, postgrestest.Start(t).URL) })
}

var (
	then      = time.Date(2026, 1, 2, 3, 4, 5, 6e6, time.UTC)
	longStrip = []byte(`{"uv":[` + strings.Repeat("12,", 2000) + `0]}`)
	sample    = alarm.Alarm{
		Key: alarm.Key{Device: "kit", ID: "s-1"}, Number: 1, Patient: "P-1", Kind: alarms.Asystole, Priority: alarms.High, Origin: "s",
		Evidence: json.RawMessage(`{"silence_s":4}`), Onset: then, Raised: then.Add(4 * time.Second), Ended: then.Add(9 * time.Second),
		ClockSynced: true, Received: then.Add(5 * time.Second), Late: true, Ending: alarm.Cleared, AcknowledgedAtKit: true,
		AcknowledgedBy: "nurse", AcknowledgedAt: then.Add(time.Minute), Review: alarm.Review{Verdict: "true", Note: "é", ReviewedBy: "admin"},
	}
	sampleKit = Kit{Device: "kit", Patient: "P-1", Heard: then}
)

// fill puts a row into every table.
func fill(t *testing.T, db *DB) {
	ctx := t.Context()
	_, alarmErr := db.StoreAlarms(ctx, []alarm.Alarm{sample}, []Step{{Priority: alarms.High}})
	_, attendErr := db.Attend(ctx, "station", then)
	must(t, alarmErr, attendErr, db.StoreKits(ctx, []Kit{sampleKit}),
		db.AddCommand(ctx, Command{ID: "c", Device: "kit", Patient: "P-1", Command: "standby", By: "nurse", Sent: then, Expires: then, State: Pending}),
		db.StoreMessages(ctx, []Message{
			{Series: Series{"kit", "P-1", "strips", "s"}, Seq: 1, Part: "0-10", Time: then, About: "s-1", Payload: longStrip},
			{Series: Series{"kit", "P-1", "events", "s"}, Seq: 1, Time: then, Payload: []byte(`{}`), Answer: &Answer{"c", Refused, "too long"}},
			{Series: Series{"kit", "P-1", "events", "s"}, Seq: 4, Time: then, Payload: []byte(`{}`)},
		}),
		db.SetAside(ctx, []Refusal{{then, "ecg/kit/alarms", "malformed", "\xff\x00"}}),
		db.AddAccount(ctx, Account{"token", "program", "viewer", ""}, "hash"),
		db.Audit(ctx, Entry{Time: then, Who: "nurse", Action: "view_chart", Patient: "P-1"}))
}

func expectFilled(t *testing.T, db *DB) {
	t.Helper()
	ctx := t.Context()
	expect := func(want any) func(any, error) {
		return func(got any, err error) {
			t.Helper()
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, %v; want %+v", got, err, want)
			}
		}
	}
	expect(sample)(db.Alarm(ctx, sample.Key))
	expect([]Page{{sample, 0, 1}})(db.ClaimPages(ctx, 0, 5, time.Hour))
	expect([]Page(nil))(db.ClaimPages(ctx, 0, 5, time.Hour))
	expect([]Kit{sampleKit})(db.Kits(ctx))
	expect([]Command{{"c", "kit", "P-1", "standby", "nurse", then, then, Refused, "too long"}})(db.Commands(ctx, "kit", 5))
	expect(int64(2))(db.Missing(ctx, Subject{Patient: "P-1"}))
	expect([]Refusal{{then, "ecg/kit/alarms", "malformed", "\xff\x00"}})(db.Refusals(ctx))
	expect(Holder{Name: "program", Role: "viewer"})(db.Holder(ctx, "hash"))
	expect([]Entry{{Number: 1, Time: then, Who: "nurse", Action: "view_chart", Patient: "P-1"}})(db.Entries(ctx, 0, 5))
	var strip []byte
	err := db.MessagesAbout(ctx, "kit", "s-1", func(payload []byte) error { strip = payload; return nil })
	expect(longStrip)(strip, err)
}

func TestOpenReadsEveryFormat(t *testing.T) {
	for format := 1; format <= len(migrations); format++ {
		golden, path := fmt.Sprintf("testdata/%d.db.gz", format), filepath.Join(t.TempDir(), "station.db")
		packed, err := os.ReadFile(golden)
		if err != nil && *record && format == len(migrations) {
			db := open(t, path+".new")
			fill(t, db)
			must(t, db.Backup(t.Context(), path))
			content, readErr := os.ReadFile(path)
			packed, err = pack(content), readErr
			must(t, os.WriteFile(golden, packed, 0o644))
		}
		must(t, err)
		unpacker, err := gzip.NewReader(bytes.NewReader(packed))
		must(t, err)
		content, err := io.ReadAll(unpacker)
		must(t, err, os.WriteFile(path, content, 0o600))
		expectFilled(t, open(t, path))
	}
}

func TestOpenSharesANewDatabaseAndRefusesANewerOne(t *testing.T) {
	onBoth(t, func(t *testing.T, location string) {
		var openers sync.WaitGroup
		for range 3 {
			openers.Go(func() {
				db, err := Open(t.Context(), location)
				if err != nil || db.Close() != nil {
					t.Error(err)
				}
			})
		}
		openers.Wait()
		db := open(t, location)
		fill(t, db)
		expectFilled(t, db)
		_, err := db.exec(t.Context(), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (99, true)`)
		must(t, err)
		if _, err := Open(t.Context(), location); err == nil || !strings.Contains(err.Error(), "format is 99") {
			t.Errorf("a newer format: %v", err)
		}
	})
}

func TestOpenLeavesAnotherFileAlone(t *testing.T) {
	path, content := filepath.Join(t.TempDir(), "notes"), bytes.Repeat([]byte("not a database\n"), 100)
	must(t, os.WriteFile(path, content, 0o600))
	_, err := Open(t.Context(), path)
	if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), path) || !bytes.Equal(after, content) {
		t.Errorf("the error is %v", err)
	}
}

func count(t *testing.T, db *DB, rows string) int {
	t.Helper()
	n, err := one(t.Context(), db.reader, itself[int], `SELECT count(*) FROM `+rows)
	must(t, err)
	return n
}

func TestExpireAndEraseTakeOnlyWhatTheyShould(t *testing.T) {
	onBoth(t, func(t *testing.T, location string) {
		db, ctx := open(t, location), t.Context()
		expect := func(want map[string]int) {
			t.Helper()
			for rows, n := range want {
				if got := count(t, db, rows); got != n {
					t.Errorf("%s: %d rows, want %d", rows, got, n)
				}
			}
		}
		fill(t, db)
		waiting, over := sample, sample
		waiting.ID, waiting.Patient, waiting.AcknowledgedBy = "s-2", "P-2", ""
		over.ID, over.Patient = "s-3", "P-2"
		_, err := db.StoreAlarms(ctx, []alarm.Alarm{waiting, over}, nil)
		var many []Message
		for seq := range int64(500) { // by a clock that is years behind
			many = append(many, Message{Series: Series{"kit", "P-2", "summary", "t"}, Seq: seq + 1, Time: time.Unix(1, 0), Payload: []byte(`{}`)})
		}
		must(t, err, db.StoreMessages(ctx, many), db.Erase(ctx, "P-1"))
		expect(map[string]int{"messages": 500, "series": 1, "alarms": 2, "pages": 0, "commands": 0, "audit": 1, "audit WHERE patient <> ''": 0, "kits WHERE patient <> ''": 0})

		must(t, db.Expire(ctx, time.Hour))
		expect(map[string]int{"messages": 500, "alarms": 1, "alarms WHERE id = 's-2'": 1})
		must(t, db.Expire(ctx, -time.Minute))
		expect(map[string]int{"messages": 0, "series": 0, "alarms": 1, "secrets": 1})
	})
}

func TestBackupOfPostgresRestores(t *testing.T) {
	t.Parallel()
	location, path := postgrestest.Start(t).URL, filepath.Join(t.TempDir(), "backup")
	db := open(t, location)
	fill(t, db)
	must(t, db.Backup(t.Context(), path))
	_, err := db.exec(t.Context(), `CREATE DATABASE restored`)
	must(t, err)
	location = strings.Replace(location, "/postgres?", "/restored?", 1)
	if output, err := exec.Command("pg_restore", "--dbname", location, path).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	expectFilled(t, open(t, location))
}
