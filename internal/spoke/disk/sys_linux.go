package disk

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func statAt(dir *os.File, name string) (Info, error) {
	var st unix.Statx_t
	err := uninterrupted(func() error {
		return unix.Statx(descriptor(dir), name, unix.AT_SYMLINK_NOFOLLOW, unix.STATX_BASIC_STATS|unix.STATX_BTIME, &st)
	})
	if errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EPERM) { // An old kernel, or a sandbox that forbids statx.
		var old unix.Stat_t
		err = uninterrupted(func() error { return unix.Fstatat(descriptor(dir), name, &old, unix.AT_SYMLINK_NOFOLLOW) })
		return Info{
			Mode:  fileMode(old.Mode),
			Stamp: Stamp{Identity{Inode: old.Ino}, old.Size, old.Mtim.Nano(), old.Ctim.Nano()},
		}, err
	}
	nanos := func(t unix.StatxTimestamp) int64 { return t.Sec*1e9 + int64(t.Nsec) }
	id := Identity{Inode: st.Ino}
	if st.Mask&unix.STATX_BTIME != 0 {
		id.Born = nanos(st.Btime)
	}
	return Info{
		Mode:   fileMode(uint32(st.Mode)),
		Device: unix.Mkdev(st.Dev_major, st.Dev_minor),
		Stamp:  Stamp{id, int64(st.Size), nanos(st.Mtime), nanos(st.Ctime)},
	}, err
}

func renameAt(fromDir *os.File, from string, toDir *os.File, to string, exchange bool) error {
	flags := uint(unix.RENAME_NOREPLACE)
	if exchange {
		flags = unix.RENAME_EXCHANGE
	}
	err := uninterrupted(func() error {
		return unix.Renameat2(descriptor(fromDir), from, descriptor(toDir), to, flags)
	})
	if errors.Is(err, unix.EINVAL) {
		return errors.ErrUnsupported
	}
	return err
}

func syncAll(fd int) error { return unix.Syncfs(fd) }
