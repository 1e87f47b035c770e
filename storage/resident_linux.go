package storage

import (
	"os"

	"golang.org/x/sys/unix"
)

// unmapPages leaves the pages in the kernel's cache, from which the next access maps them again.
func unmapPages(address uintptr, length int) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, address, uintptr(length), unix.MADV_DONTNEED)
}

// uncache empties the kernel's cache of a file. Reading ahead fills it with large folios,
// and a commit that changes one page of such a folio dirties it all.
func uncache(file *os.File) { _ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED) }

// forgoReadAhead keeps such folios from coming back.
func forgoReadAhead(file *os.File) { _ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_RANDOM) }
