//go:build !linux

package disk

import "os"

func writersOf(*os.File) Writers { return UnknownWriters }
