//go:build linux || darwin

package disk

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// openFlags keeps an open from waiting for ever on a pipe that has taken a file's name.
const openFlags = unix.O_NONBLOCK

// fewFiles is how many are flushed one by one; more are cheaper to flush with their whole file system.
const fewFiles = 32

func descriptor(f *os.File) int { return int(f.Fd()) }

func fileMode(mode uint32) fs.FileMode {
	perm := fs.FileMode(mode).Perm()
	switch mode & unix.S_IFMT {
	case unix.S_IFREG:
		return perm
	case unix.S_IFDIR:
		return perm | fs.ModeDir
	case unix.S_IFLNK:
		return perm | fs.ModeSymlink
	}
	return perm | fs.ModeIrregular
}

func uninterrupted(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func flush(root *os.Root, names map[string]bool) error {
	sync := unix.Fsync
	if len(names) > fewFiles {
		names = map[string]bool{".": true}
		sync = syncAll
	}
	for name := range names {
		file, err := root.OpenFile(name, os.O_RDONLY|openFlags, 0)
		if IsAbsent(err) || errors.Is(err, fs.ErrPermission) {
			continue
		}
		if err != nil {
			return err
		}
		err = uninterrupted(func() error { return sync(descriptor(file)) })
		_ = file.Close()
		if err != nil && !errors.Is(err, unix.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
			return &fs.PathError{Op: "sync", Path: name, Err: err}
		}
	}
	return nil
}
