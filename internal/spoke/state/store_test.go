package state

import (
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
)

func TestACommitWaitsForWhatItDescribes(t *testing.T) {
	file := filepath.Join(t.TempDir(), "state.db")
	if err := Create(file, Meta{Link: Link{}}); err != nil {
		t.Fatal(err)
	}
	const notes = 1001 // More than one batch of the loader.
	for _, flush := range []error{errors.New("the disk failed"), nil} {
		s := open(t, file)
		if len(s.Notes()) != 0 {
			t.Fatal("notes were saved although the files were not")
		}
		for i := range notes {
			s.PutNote(protocol.Note{ID: fmt.Sprint(i), Title: fmt.Sprint("Note ", i)})
		}
		if err := errors.Join(s.CommitAfter(func() error { return flush }), s.Close()); !errors.Is(err, flush) {
			t.Fatalf("got %v, want %v", err, flush)
		}
	}
	s := open(t, file)
	for i := range notes {
		if n := s.Note(fmt.Sprint(i)); n == nil || n.Title != fmt.Sprint("Note ", i) {
			t.Fatalf("note %d is %+v", i, n)
		}
	}
}

func open(t *testing.T, file string) *State {
	t.Helper()
	s, err := Open(file)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}
