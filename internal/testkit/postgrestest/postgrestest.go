// Package postgrestest gives tests a real PostgreSQL on loopback.
package postgrestest

import (
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"ecgd/internal/testkit/mosquittotest"
)

// Server is a PostgreSQL that keeps its address and its data across restarts.
type Server struct {
	// URL names an empty database.
	URL string

	t              testing.TB
	bin, dir, port string
	account        *syscall.Credential
	process        *exec.Cmd
}

// Start runs a server until the test ends. Without PostgreSQL the test is skipped, or fails if the environment variable CI is set.
func Start(t testing.TB) *Server {
	t.Helper()
	address := mosquittotest.FreeAddress(t)
	s := &Server{URL: "postgres://station@" + address + "/postgres?sslmode=disable", t: t, bin: find(t)}
	_, s.port, _ = net.SplitHostPort(address)
	var err error
	if s.dir, err = os.MkdirTemp("", "ecgd-postgres-"); err != nil { // only this user may enter t.TempDir
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Stop(); _ = os.RemoveAll(s.dir) })
	if os.Geteuid() == 0 { // PostgreSQL does not run as root
		account, err := user.Lookup("postgres")
		if err != nil {
			t.Fatal(err)
		}
		uid, _ := strconv.Atoi(account.Uid)
		gid, _ := strconv.Atoi(account.Gid)
		s.account = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		if err := os.Chown(s.dir, uid, gid); err != nil {
			t.Fatal(err)
		}
	}
	if output, err := s.command("initdb", "-D", s.dir, "-U", "station", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, output)
	}
	s.Restart()
	return s
}

func find(t testing.TB) string {
	t.Helper()
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	for _, name := range append(debian, "initdb") {
		if path, err := exec.LookPath(name); err == nil {
			return filepath.Dir(path)
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("PostgreSQL is not installed, and CI must run this test")
	}
	t.Skip("PostgreSQL is not installed")
	return ""
}

func (s *Server) command(name string, args ...string) *exec.Cmd {
	command := exec.Command(filepath.Join(s.bin, name), args...)
	command.Dir, command.SysProcAttr = s.dir, &syscall.SysProcAttr{Credential: s.account}
	return command
}

// Restart stops the server if it runs, starts it, and waits until it serves.
func (s *Server) Restart() {
	s.t.Helper()
	s.Stop()
	process := s.command("postgres", "-D", s.dir, "-h", "127.0.0.1", "-p", s.port, "-k", "", "-c", "shared_buffers=16MB")
	if err := process.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.process = process
	mosquittotest.Eventually(s.t, "PostgreSQL serves", func() bool { return s.command("pg_isready", "-d", s.URL).Run() == nil })
}

// Stop ends the server at once, without a checkpoint.
func (s *Server) Stop() {
	if s.process != nil {
		_ = s.process.Process.Signal(syscall.SIGQUIT)
		_ = s.process.Wait()
		s.process = nil
	}
}
