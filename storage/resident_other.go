//go:build !linux

package storage

import "os"

func unmapPages(uintptr, int) {}

func uncache(*os.File) {}

func forgoReadAhead(*os.File) {}
