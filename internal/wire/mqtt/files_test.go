package mqtt

import (
	"errors"
	"os"
	"testing"

	"golang.org/x/sys/unix"

	"ecgd/internal/testkit/mosquittotest"
)

func TestACredentialThatHangsKeepsItsLastContent(t *testing.T) {
	t.Parallel()
	path := mosquittotest.File(t, "old")
	credentials := New(Options{Credentials: Credentials{PasswordFile: path}}).options.Credentials
	is := func(want string) bool {
		password, err := credentials.password()
		return err == nil && password == want
	}
	if !is("old") {
		t.Fatal("the file is not read")
	}
	if err := errors.Join(os.Remove(path), unix.Mkfifo(path, 0o600)); err != nil { // opening it hangs until it has a writer
		t.Fatal(err)
	}
	if !is("old") {
		t.Fatal("the last password is forgotten")
	}
	pipe, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err := errors.Join(err, os.Remove(path), os.WriteFile(path, []byte("new"), 0o600), pipe.Close()); err != nil {
		t.Fatal(err)
	}
	mosquittotest.Eventually(t, "the new password is read", func() bool { return is("new") })
}
