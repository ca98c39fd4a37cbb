package disk

import "os"

// Writers says whether any program has a file open for writing.
type Writers int

// Only Linux can tell, and only for the user's own files on a local disk.
const (
	UnknownWriters Writers = iota
	NoWriter
	SomeWriter
)

// Writers reports whether any program has the file at name open for writing.
func (f *Folder) Writers(name string) Writers {
	if f.step("read writers of "+name) != nil {
		return UnknownWriters
	}
	file, err := f.root.OpenFile(name, os.O_RDONLY|openFlags, 0)
	if err != nil {
		return UnknownWriters
	}
	defer file.Close()
	return writersOf(file)
}
