package gonotes

import (
	"cmp"
	"fmt"
	"net/url"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// maxDetail bounds a description, and the tags.
const maxDetail = 64 << 10

// text is a body that a spoke sent, and the one that it was made from.
type text struct {
	body, base string
	hasBase    bool
	// unfit says that body is a patch that fits no text that the spoke is known to have held.
	unfit bool
}

func (e *edit) text() text {
	t, bases := text{body: field.Or(e.Body, "")}, e.state.bases(e.AuthoredAt)
	if !e.BodyIsDiff || e.Body == nil {
		if t.hasBase = len(bases) > 0; t.hasBase {
			t.base = closest(bases, t.body)
		}
		return t
	}
	if hunks, ok := parsePatch(t.body); ok {
		for i, base := range append(bases, "") {
			if body, fits := applyPatch(hunks, base); fits {
				return text{body: body, base: base, hasBase: i < len(bases)}
			}
		}
	}
	if legible, err := url.PathUnescape(t.body); err == nil {
		t.body = legible
	}
	t.unfit = true
	return t
}

// putNote creates or changes a note. What is refused is kept for its author.
func (p push) putNote(e *edit) (refusal string, err error) {
	held := &e.state.Fields
	var t text
	if e.has(bitBody) {
		if t = e.text(); !t.unfit {
			held.Hash = protocol.Hash(t.body)
			e.state.hold(t.body, e.AuthoredAt)
		}
	}
	if e.has(bitTitle) {
		held.Title = field.Or(e.Title, held.Title)
	}
	if e.has(bitTags) {
		held.Tags = field.Or(e.Tags, "")
	}
	if e.has(bitPrivate) {
		held.Private = field.Or(e.IsPrivate, held.Private)
	}
	if e.Bitmask&^bitCategories != 0 {
		known := e.id
		if refusal, err = p.try(func() error { return p.write(e, t) }); refusal != "" {
			e.id = known
			refusal, err = p.keep(e, t, refusal)
		}
	}
	if err == nil && e.has(bitCategories) && e.Categories != nil && e.id != "" {
		var unlabelled string
		unlabelled, err = p.try(func() error { return p.label(e) })
		refusal = cmp.Or(refusal, unlabelled)
	}
	return refusal, err
}

func titled(title string) string { return cmp.Or(strings.TrimSpace(title), "Untitled") }

func (p push) write(e *edit, t text) (err error) {
	held := e.state.Fields
	switch {
	case t.unfit:
		return fault.Conflict("patch_unfit", "The patch fits no text that this spoke is known to have held.")
	case len(held.Description) > maxDetail || len(held.Tags) > maxDetail:
		return fault.TooLarge("too_long", "A description, and the tags, can have at most 64 KiB.")
	case e.id != "":
		err = p.update(e, t)
	default:
		if e.id, err = p.Notes.Insert(p.tx, p.actor, note.Draft{Title: titled(held.Title), Body: t.body}); err == nil {
			err = adopt(p.tx, p.actor, e.guid, e.id)
		}
	}
	if err != nil || !e.has(bitDescription|bitTags|bitPrivate) {
		return err
	}
	return p.tx.Exec(`INSERT INTO gonotes_details (note_id, description, tags, private) VALUES ($1, $2, $3, $4) ON CONFLICT (note_id) DO UPDATE SET
		description = CASE WHEN $5 THEN $2 ELSE gonotes_details.description END, tags = CASE WHEN $6 THEN $3 ELSE gonotes_details.tags END,
		private = CASE WHEN $7 THEN $4 ELSE gonotes_details.private END`,
		e.id, held.Description, held.Tags, held.Private, e.has(bitDescription), e.has(bitTags), e.has(bitPrivate) && e.IsPrivate != nil)
}

func (p push) update(e *edit, t text) error {
	n, err := note.Require(p.tx, p.actor, e.id, access.Editor)
	if err == nil {
		err = p.Notes.Revive(p.tx, p.actor, &n)
	}
	if err == nil && e.has(bitTitle) && e.Title != nil {
		err = p.Notes.Rename(p.tx, p.actor, &n, titled(*e.Title))
	}
	switch {
	case err != nil || !e.has(bitBody):
		return err
	case !t.hasBase:
		return p.Notes.KeepBoth(p.tx, p.actor, &n, t.body)
	}
	base, err := note.CleanBody(t.base)
	if err != nil {
		return p.Notes.KeepBoth(p.tx, p.actor, &n, t.body)
	}
	return p.Notes.Merge(p.tx, p.actor, &n, base, t.body)
}

// keep saves a refused change, since the spoke never sends it again: a suggester's text as a suggestion, and anything
// else as a note in the author's own workspace. It returns the refusal with where that is.
func (p push) keep(e *edit, t text, refusal string) (string, error) {
	if !e.has(bitTitle | bitDescription | bitBody | bitTags) {
		return refusal, nil
	}
	if e.Bitmask&^(bitPrivate|bitCategories) == bitBody && t.hasBase {
		if declined, err := p.try(func() error { return p.Review.SuggestText(p.tx, p.actor, e.id, t.base, t.body) }); declined == "" || err != nil {
			return refusal + " Your text was saved as a suggestion.", err
		}
	}
	held := e.state.Fields
	body := t.body
	if bases := e.state.bases(e.AuthoredAt); !e.has(bitBody) && len(bases) > 0 {
		body = bases[0]
	}
	title := field.Clip(titled(held.Title), 400)
	for _, detail := range [][2]string{{"Title", strings.TrimPrefix(titled(held.Title), title)}, {"Description", held.Description}, {"Tags", held.Tags}} {
		if detail[1] != "" {
			body += "\n\n" + detail[0] + ": " + detail[1]
		}
	}
	title += " (refused edit)"
	declined, err := p.try(func() error { return p.rescue(e.EntityGUID, title, field.Clip(body, len(body))) })
	if declined != "" {
		return "", fmt.Errorf("%w, so it stays on this spoke. %s", errNowhere, refusal)
	}
	return fmt.Sprintf("%s Your text was saved as %q in your personal workspace.", refusal, title), err
}

// rescue makes one note for a batch's refused edits of one note. Its history has each of them.
func (p push) rescue(guid, title, body string) (err error) {
	if id := p.rescued[guid]; id != "" {
		n, err := note.Require(p.tx, p.actor, id, access.Editor)
		if err != nil {
			return err
		}
		return p.Notes.Write(p.tx, p.actor, &n, body)
	}
	home, err := store.One[string](p.tx, `SELECT personal_workspace_id FROM users WHERE id = $1`, p.userID)
	if err != nil || home == "" {
		return cmp.Or(err, fault.NotFound("workspace"))
	}
	d := note.Draft{Title: title, Body: body, Place: note.Place{WorkspaceID: home}}
	for len(d.Body) > protocol.MaxBody && err == nil { // too long for one note
		part := d
		part.Body = field.Clip(d.Body, protocol.MaxBody)
		d.Body = d.Body[len(part.Body):]
		_, err = p.Notes.Insert(p.tx, p.actor, part)
	}
	if err == nil {
		p.rescued[guid], err = p.Notes.Insert(p.tx, p.actor, d)
	}
	return err
}

// removeNote deletes only the text that the spoke had seen, and nothing below it: its list is flat.
func (p push) removeNote(e *edit) error {
	n, err := note.Require(p.tx, p.actor, e.id, access.Admin)
	if err != nil || n.Trashed() || n.Kind != protocol.KindNote {
		return err
	}
	seen, _ := note.CleanBody(append(e.state.bases(e.AuthoredAt), "")[0])
	switch {
	case protocol.Hash(seen) != n.Hash:
		return fault.Conflict("edited_meanwhile", "The note has been edited meanwhile, so it stays.")
	case n.HasChildren:
		return p.Notes.Convert(p.tx, p.actor, &n, protocol.KindFolder)
	}
	_, err = p.Notes.Trash(p.tx, p.actor, n, nil)
	return err
}
