package note

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/quota"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/markdown"
)

// maxCopied is the most notes that one request copies.
const maxCopied = 10_000

// original is a note that is to be copied.
type original struct {
	ID, ParentID, Title string
	Kind                protocol.Kind
	Size, SortKey       int64
	Depth               int
	Restricted          bool

	parent *original
	// children are by nameKey.
	children map[string]*original
	// copyID is chosen ahead, so that a folder can name the copy of its template. made says that the copy exists.
	copyID string
	made   bool
	body   string
	// unfilled is the text of a template that waits for its note's title.
	unfilled string
}

// nameKey is how a link's path names a note.
func nameKey(title string) string { return field.Key(filename.Safe(strings.TrimSuffix(title, ".md"))) }

// plan lists what is to be copied, parents first, and refuses a copy that cannot fit.
// What lies under a note that the actor cannot read is left out with it.
func (c *copier) plan(tx *store.Tx, root Checked) error {
	if err := c.actor.Need(access.NotesRead); err != nil {
		return err
	}
	if root.Trashed() {
		return ErrInTrash
	}
	parent, err := c.destination(tx, c.actor, c.place)
	if err != nil {
		return err
	}
	c.place.WorkspaceID = parent.WorkspaceID
	if c.title, err = CleanTitle(c.title); err != nil {
		return err
	}
	rows, err := store.All[original](tx, `SELECT n.id, n.parent_id, n.title, n.kind, n.size, n.sort_key, n.restricted,
			c.depth
		FROM chain c CROSS JOIN notes n WHERE c.ancestor_id = $1 AND n.id = c.note_id AND n.trashed_at IS NULL AND {2}
		ORDER BY c.depth, n.created_at, n.id LIMIT $3`, root.ID, access.Readable(c.actor, "n"), maxCopied+1)
	if err != nil {
		return err
	}
	if len(rows) > maxCopied {
		return fault.TooLarge("too_many_notes", "At most 10,000 notes can be copied at once.")
	}
	c.byID = map[string]*original{}
	var size int64
	for i := range rows {
		o := &rows[i]
		if o.parent = c.byID[o.ParentID]; o.parent == nil && o.ID != root.ID {
			continue
		}
		if len(parent.facts.Path)+o.Depth >= protocol.MaxDepth {
			return errTooDeep
		}
		o.copyID, o.children = store.NewID(), map[string]*original{}
		if o.parent != nil {
			o.parent.children[nameKey(o.Title)] = o
		}
		c.byID[o.ID], c.originals = o, append(c.originals, o)
		size += o.Size
	}
	c.originals[0].Restricted = root.UnderRestriction()
	return quota.Check(tx, parent.WorkspaceID, size)
}

// relink rewrites the links that reach into the tree by the name of its top, such as Plan/sketch.png.
// The copy has another name, so they would lead to the originals. A link to a child or a sibling needs no help.
func (c *copier) relink(from *original, body string) string {
	top := c.originals[0]
	if len(c.originals) == 1 || !strings.Contains(body, "/") {
		return body
	}
	return markdown.Relink(body, func(target string) (string, bool) {
		segments := strings.Split(target, "/")
		for i, segment := range segments[:len(segments)-1] {
			if nameKey(segment) != nameKey(top.Title) {
				continue
			}
			if to := top.below(segments[i+1:]); to != nil {
				return pathBetween(from, to, segments[i+1:]), true
			}
		}
		return "", false
	})
}

// below returns the note at a path under o, or nil.
func (o *original) below(path []string) *original {
	for _, segment := range path {
		if o = o.children[nameKey(segment)]; o == nil {
			return nil
		}
	}
	return o
}

// pathBetween shortens the path from the top to a note, so that it leads there from another note of the tree.
func pathBetween(from, to *original, path []string) string {
	var above []*original
	for o := to.parent; o != nil; o = o.parent {
		above = append(above, o)
	}
	if slices.Contains(above, from) {
		return strings.Join(path[from.Depth:], "/")
	}
	up, shared := "./", from.parent
	for ; !slices.Contains(above, shared); shared = shared.parent {
		up = strings.TrimPrefix(up, "./") + "../"
	}
	return up + strings.Join(path[shared.Depth:], "/")
}
