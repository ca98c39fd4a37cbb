package plan

import (
	"cmp"
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/likeness"
)

// maxPlaces is how many earlier places of one note are remembered.
const maxPlaces = 8

func placeKey(parent, stem string) string {
	return protocol.Hash(parent + "/" + filename.Fold(stem))[:16]
}

// basesOf returns the versions of a note that the folder has held, newest first.
func basesOf(s *state.State, id string) []protocol.Base {
	if it := s.File(id); it != nil {
		return it.Bases
	}
	if trace := s.Trace(id); trace != nil {
		return trace.Bases
	}
	return nil
}

// mayBeLost reports whether a restored hub may lack the newest of those versions.
func mayBeLost(s *state.State, id string) bool {
	if it := s.File(id); it != nil {
		return it.Lost.Content
	}
	trace := s.Trace(id)
	return trace != nil && trace.Lost
}

// TraceOfChange returns what to remember of an item that is about to get another place or text, or nil. An editor may
// still have the old one open, and git may have it on another branch.
func TraceOfChange(s *state.State, texts Texts, it *state.Item) *state.Trace {
	if it.Virtual || !isSecret(s, it.ID) {
		return nil
	}
	return extendTrace(s, texts, it)
}

// TraceOfLeaving returns what to remember of an item that is about to leave the folder, or nil.
func TraceOfLeaving(s *state.State, texts Texts, it *state.Item) *state.Trace {
	if it.Virtual || it.Unsent && !isSecret(s, it.ID) {
		return nil
	}
	trace := extendTrace(s, texts, it)
	if it.IsDir() {
		trace.Dir = it.Stamp
	} else {
		trace.File = it.Stamp
		trace.Bases = it.Bases
		trace.Lost = it.Lost.Content
	}
	if it.Stray && it.Unsent && !it.IsDir() {
		trace.Bases = []protocol.Base{{Hash: it.Hash}}
	}
	return trace
}

// TraceOfStray returns what to remember of a text that is not that of the note whose name it had.
func TraceOfStray(id, text string) *state.Trace {
	return &state.Trace{
		ID: id, Secret: true, Bases: []protocol.Base{{Hash: protocol.Hash(text)}}, Print: likeness.Of(text).Sample(),
	}
}

func extendTrace(s *state.State, texts Texts, it *state.Item) *state.Trace {
	trace := state.Trace{ID: it.ID}
	if old := s.Trace(it.ID); old != nil {
		trace = *old
	}
	trace.Secret = isSecret(s, it.ID)
	if at := placeKey(it.Parent, it.Stem()); !slices.Contains(trace.Places, at) {
		trace.Places = append([]string{at}, trace.Places[:min(len(trace.Places), maxPlaces-1)]...)
	}
	if n := s.Note(it.ID); it.Kind == protocol.KindNote && (trace.Secret || n != nil && n.Shared) {
		trace.Print = likeness.Union(trace.Print, texts.Print(it.ID, cmp.Or(it.Base(), it.Hash))).Sample()
	}
	return &trace
}
