package disk

import (
	"os"

	"golang.org/x/sys/unix"
)

func statAt(dir *os.File, name string) (Info, error) {
	var st unix.Stat_t
	err := uninterrupted(func() error { return unix.Fstatat(descriptor(dir), name, &st, unix.AT_SYMLINK_NOFOLLOW) })
	return Info{
		Mode:   fileMode(uint32(st.Mode)),
		Device: uint64(uint32(st.Dev)),
		Stamp:  Stamp{Identity{st.Ino, st.Btim.Nano()}, st.Size, st.Mtim.Nano(), st.Ctim.Nano()},
	}, err
}

func renameAt(fromDir *os.File, from string, toDir *os.File, to string, exchange bool) error {
	flags := uint32(unix.RENAME_EXCL)
	if exchange {
		flags = unix.RENAME_SWAP
	}
	return uninterrupted(func() error {
		return unix.RenameatxNp(descriptor(fromDir), from, descriptor(toDir), to, flags)
	})
}

func syncAll(int) error { return unix.Sync() }
