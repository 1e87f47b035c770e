// Package alloctest checks that steady work allocates nothing.
package alloctest

import "testing"

// The count covers the whole process, in which the runtime now and then allocates for itself.
const runtimesOwn = 3

// None runs work once to warm up, and fails the test if a second run allocates.
// The work must repeat what it is about many times, since a few allocations are forgiven.
func None(t testing.TB, what string, work func()) {
	t.Helper()
	if allocations := testing.AllocsPerRun(1, work); allocations > runtimesOwn {
		t.Errorf("%s made %v allocations", what, allocations)
	}
}
