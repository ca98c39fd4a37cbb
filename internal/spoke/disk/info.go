package disk

import (
	"errors"
	"io/fs"
	"path"
	"syscall"
	"time"
)

// Info describes one entry of a directory.
type Info struct {
	Name   string
	Mode   fs.FileMode // Permissions, and ModeDir, ModeSymlink or ModeIrregular.
	Device uint64
	Stamp
}

// Stamp changes whenever a file does. Its times are only ever compared for equality.
type Stamp struct {
	Identity
	Size     int64 `json:"size,omitempty"`
	Modified int64 `json:"modified,omitempty"`
	Changed  int64 `json:"changed,omitempty"`
}

// Identity stays with a file when it is renamed. Inode numbers are used again at once; birth times tell those apart.
type Identity struct {
	Inode uint64 `json:"inode,omitempty"`
	Born  int64  `json:"born,omitempty"`
}

// SameFile reports whether the file system shows that two stamps are of one file.
func (s Stamp) SameFile(other Stamp) bool {
	return s.Inode != 0 && s.Identity == other.Identity && (s.Born != 0 || s.Modified == other.Modified)
}

// SameContent compares all that a rename or a change of permissions leaves alone.
func (s Stamp) SameContent(other Stamp) bool {
	s.Changed = other.Changed
	return s == other
}

// Coarse reports whether the file system seems to keep times in whole seconds.
func (s Stamp) Coarse() bool { return s.Modified%int64(time.Second) == 0 }

// Tick is longer than the step in which file systems with fine times count them.
const Tick = 12 * time.Millisecond

// Fresh reports whether the file was written so recently that another write might leave the same stamp.
func (s Stamp) Fresh() bool {
	tick := Tick
	if s.Coarse() {
		tick = 2 * time.Second
	}
	return time.Since(time.Unix(0, s.Modified)).Abs() < tick
}

// IsAbsent reports whether an error says for certain that nothing is at a path.
func IsAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// IsUnderFile reports whether an error says that a path leads through a file.
func IsUnderFile(err error) bool { return errors.Is(err, syscall.ENOTDIR) }

// Cause is an error without the path, which a report names anyway.
func Cause(err error) string {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err.Error()
}

// Parent is the path of the directory that holds a path. The folder itself is "".
func Parent(name string) string {
	dir, _ := path.Split(name)
	return dir[:max(0, len(dir)-1)]
}
