package disk

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// writersOf asks for a read lease, which the kernel refuses while the file is open for writing.
// Closing the file ends the lease.
func writersOf(file *os.File) Writers {
	_, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK)
	switch {
	case err == nil:
		return NoWriter
	case errors.Is(err, unix.EAGAIN) && !onNetwork(file):
		return SomeWriter
	}
	return UnknownWriters
}

// onNetwork reports whether a file is on a file system that refuses leases for reasons of its own.
func onNetwork(file *os.File) bool {
	var fs unix.Statfs_t
	if unix.Fstatfs(descriptor(file), &fs) != nil {
		return true
	}
	switch uint32(fs.Type) {
	case unix.NFS_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC:
		return true
	}
	return false
}
