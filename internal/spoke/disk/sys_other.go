//go:build !linux && !darwin && !windows

package disk

import (
	"errors"
	"os"
	"path/filepath"
)

const openFlags = 0

func statAt(dir *os.File, name string) (Info, error) {
	found, err := os.Lstat(filepath.Join(dir.Name(), name))
	if err != nil {
		return Info{}, err
	}
	return Info{Mode: found.Mode(), Stamp: Stamp{Size: found.Size(), Modified: found.ModTime().UnixNano()}}, nil
}

func renameAt(*os.File, string, *os.File, string, bool) error { return errors.ErrUnsupported }

func flush(root *os.Root, names map[string]bool) error {
	for name := range names {
		if file, err := root.Open(name); err == nil {
			if err := errors.Join(file.Sync(), file.Close()); err != nil {
				return err
			}
		}
	}
	return nil
}
