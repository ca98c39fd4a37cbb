package importer

import (
	"bufio"
	"io"
	"os"
)

// ScratchFile holds what an import or an export cannot keep in memory.
// It is written at its end, and read back from anywhere.
type ScratchFile struct {
	file *os.File
	out  *bufio.Writer
	size int64
}

// NewScratchFile makes a file in dir. The caller must Close it.
func NewScratchFile(dir string) (*ScratchFile, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(dir, "scratch-")
	if err != nil {
		return nil, err
	}
	// Where the system lets an open file be removed, not even a crash leaves the file behind.
	_ = os.Remove(file.Name())
	return &ScratchFile{file: file, out: bufio.NewWriterSize(file, 32<<10)}, nil
}

func (f *ScratchFile) Write(p []byte) (int, error) {
	n, err := f.out.Write(p)
	f.size += int64(n)
	return n, err
}

// Size is how much has been written.
func (f *ScratchFile) Size() int64 { return f.size }

// From returns what has been written so far, from an offset on.
func (f *ScratchFile) From(offset int64) (*io.SectionReader, error) {
	return io.NewSectionReader(f.file, offset, f.size-offset), f.out.Flush()
}

// Close frees the file.
func (f *ScratchFile) Close() {
	_ = f.file.Close()
	_ = os.Remove(f.file.Name())
}
