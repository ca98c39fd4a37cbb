package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/windows"
)

const openFlags = 0

// longPath lifts the limit of 260 characters.
func longPath(dir *os.File, name string) (*uint16, error) {
	full := filepath.Join(dir.Name(), name)
	if share, ok := strings.CutPrefix(full, `\\`); !ok {
		full = `\\?\` + full
	} else if !strings.HasPrefix(share, `?\`) {
		full = `\\?\UNC\` + share
	}
	return windows.UTF16PtrFromString(full)
}

func statAt(dir *os.File, name string) (Info, error) {
	found, err := os.Lstat(filepath.Join(dir.Name(), name))
	if err != nil {
		return Info{}, err
	}
	info := Info{Mode: found.Mode(), Stamp: Stamp{Size: found.Size(), Modified: found.ModTime().UnixNano()}}
	full, err := longPath(dir, name)
	if err != nil {
		return info, err
	}
	const share = windows.FILE_SHARE_READ | windows.FILE_SHARE_WRITE | windows.FILE_SHARE_DELETE
	const flags = windows.FILE_FLAG_BACKUP_SEMANTICS | windows.FILE_FLAG_OPEN_REPARSE_POINT
	if handle, err := windows.CreateFile(full, 0, share, nil, windows.OPEN_EXISTING, flags, 0); err == nil {
		var about windows.ByHandleFileInformation
		if windows.GetFileInformationByHandle(handle, &about) == nil {
			// The index has a reuse count of its own.
			// The creation time is no help, since a new file inherits it with the name.
			info.Identity = Identity{Inode: uint64(about.FileIndexHigh)<<32 | uint64(about.FileIndexLow), Born: 1}
		}
		_ = windows.CloseHandle(handle)
	}
	return info, nil
}

func renameAt(fromDir *os.File, from string, toDir *os.File, to string, exchange bool) error {
	if exchange {
		return errors.ErrUnsupported
	}
	source, err := longPath(fromDir, from)
	if err != nil {
		return err
	}
	target, err := longPath(toDir, to)
	if err != nil {
		return err
	}
	return windows.MoveFileEx(source, target, windows.MOVEFILE_WRITE_THROUGH)
}

// flush syncs files only: directories cannot be, and renames are written through.
func flush(root *os.Root, names map[string]bool) error {
	var group errgroup.Group
	group.SetLimit(16)
	for name := range names {
		group.Go(func() error {
			if info, err := root.Lstat(name); err != nil || !info.Mode().IsRegular() {
				return nil
			}
			file, err := root.OpenFile(name, os.O_WRONLY, 0)
			if errors.Is(err, fs.ErrPermission) { // A read-only note, which the hub can send again.
				return nil
			}
			if err != nil {
				return err
			}
			return errors.Join(file.Sync(), file.Close())
		})
	}
	return group.Wait()
}
