// Package scratch gives one job a file for what is too large to keep in memory.
package scratch

import (
	"bufio"
	"io"
	"os"
)

// File is written at its end, and read back from anywhere.
type File struct {
	file *os.File
	out  *bufio.Writer
	size int64
}

// New makes a file in dir. The caller must Close it.
func New(dir string) (*File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(dir, "scratch-")
	if err != nil {
		return nil, err
	}
	// Where an open file can lose its name, not even a crash leaves it behind.
	_ = os.Remove(file.Name())
	return &File{file: file, out: bufio.NewWriterSize(file, 32<<10)}, nil
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.out.Write(p)
	f.size += int64(n)
	return n, err
}

// Size is how much has been written.
func (f *File) Size() int64 { return f.size }

// From returns what has been written so far, from an offset on.
func (f *File) From(offset int64) (*io.SectionReader, error) {
	return io.NewSectionReader(f.file, offset, f.size-offset), f.out.Flush()
}

// Close frees the file.
func (f *File) Close() {
	_ = f.file.Close()
	_ = os.Remove(f.file.Name())
}
