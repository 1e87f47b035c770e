//go:build !unix

package database

import "os"

func giveToFolderOwner(*os.File) error { return nil }
