package importer

import (
	"context"
	"regexp"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
)

// ManifestName is the hidden file in which an export says what its file names cannot.
const ManifestName = ".felloe-export.json"

// Manifest describes an export.
type Manifest struct {
	Version int            `json:"version"`
	Notes   []ManifestNote `json:"notes"`
}

// ManifestNote is one note, folder or file of an export.
type ManifestNote struct {
	Path         string        `json:"path"`
	ID           string        `json:"id"`
	Kind         protocol.Kind `json:"kind"`
	Title        string        `json:"title"`
	FormerTitles []string      `json:"former_titles,omitempty"`
	Restricted   bool          `json:"restricted,omitempty"`
	CreatedAt    time.Time     `json:"created_at"`
	UpdatedAt    time.Time     `json:"updated_at"`
}

var idTail = regexp.MustCompile(`[0-9a-f]{8}$`)

func (im *Import) readFelloe(ctx context.Context, entries []entry) error {
	described := map[string]ManifestNote{}
	for _, e := range entries {
		if !named(ManifestName)(e) {
			continue
		}
		var m Manifest
		if err := im.decodeJSON(e, &m); err != nil {
			return err
		}
		if m.Version > 1 {
			return fault.Invalid("newer_export", "This export is from a newer Felloe. Upgrade this hub.")
		}
		for _, n := range m.Notes {
			described[e.resolve(n.Path)] = n
		}
	}
	byPath, err := im.readFolder(ctx, slices.DeleteFunc(entries, named(ManifestName)), layout{
		title:  unchanged,
		isNote: func(e entry) bool { return fitsNote(e) && described[e.name].Kind != protocol.KindFile },
		// Decoding would drop a byte order mark at the start of a text, or take a lone CR in it for a line end.
		convert: func(it *Item, text string) (string, error) {
			data, err := it.source.read()
			if err != nil {
				return "", err
			}
			if it.Tail != "" && utf8.Valid(data) && !slices.Contains(data, 0) {
				return string(data), nil
			}
			return text, nil
		},
	})
	if err != nil {
		return err
	}
	for name, it := range byPath {
		if n := described[name]; n.Kind == it.Kind {
			it.Title = n.Title
			it.Tail = idTail.FindString(n.ID)
			it.Restricted = n.Restricted
			it.Created, it.Updated = n.CreatedAt, n.UpdatedAt
			it.Former = n.FormerTitles[:min(len(n.FormerTitles), 100)]
		}
	}
	return nil
}
