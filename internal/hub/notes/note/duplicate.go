package note

import (
	"context"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Copy says what a duplicate is called and where it goes.
type Copy struct {
	Title string `json:"title,omitempty" doc:"By default the original's, with “copy” added if it goes beside it."`
	Place
}

// Rewrite returns the text that the copy of a note gets. It runs outside any transaction.
type Rewrite func(ctx context.Context, id, body string) (string, error)

// Duplicate copies a note with all below it that actor may read, by default to the place after it.
// Grants, public links, history and threads stay with the original.
func (s *Service) Duplicate(ctx context.Context, actor access.Actor, id string, to Copy, texts Rewrite) (Note, error) {
	c := copier{Service: s, actor: actor, place: to.Place, title: to.Title, rewrite: texts}
	err := s.DB.Read(ctx, func(tx *store.Tx) error {
		n, err := Require(tx, actor, id, access.Viewer)
		if err != nil {
			return err
		}
		if err := c.choosePlace(tx, n); err != nil {
			return err
		}
		if c.title == "" {
			if c.title, err = freeTitle(tx, actor, n, c.place); err != nil {
				return err
			}
		}
		return c.plan(tx, n)
	})
	if err != nil {
		return Note{}, err
	}
	return c.run(ctx)
}

// choosePlace puts the copy beside the original, unless a place was named.
func (c *copier) choosePlace(tx *store.Tx, n Checked) error {
	if c.place.ParentID != "" || c.place.WorkspaceID != "" {
		return nil
	}
	c.place = Place{ParentID: n.parentID(), WorkspaceID: n.WorkspaceID}
	_, err := c.destination(tx, c.actor, c.place)
	if fault.Is(err, fault.KindNotFound) || fault.Is(err, fault.KindForbidden) {
		return fault.Forbidden("forbidden", "You may not add notes beside this one. Name another place for the copy.")
	}
	return err
}

// freeTitle returns n's title, with "copy" and perhaps a number if a readable note at the place has it.
func freeTitle(tx *store.Tx, actor access.Actor, n Checked, p Place) (string, error) {
	stem, extension := n.Title, ""
	if n.Kind == protocol.KindFile {
		extension = fileExtension.FindString(stem)
		stem = strings.TrimSuffix(stem, extension)
	}
	const room = len(" copy 1000000")
	if most := protocol.MaxTitle - room - len(extension); utf8.RuneCountInString(stem) > most {
		stem = string([]rune(stem)[:most])
	}
	taken := map[string]bool{}
	err := store.Each(tx, func(title string) error {
		taken[title] = true
		return nil
	}, `SELECT n.title FROM notes n WHERE {1} AND n.trashed_at IS NULL AND n.title LIKE $2 ESCAPE '\' AND {3}`,
		p.level(), store.Literally(stem)+"%", access.Readable(actor, "n"))
	title := n.Title
	if taken[title] {
		title = stem + " copy" + extension
	}
	for i := 2; taken[title]; i++ {
		title = stem + " copy " + strconv.Itoa(i) + extension
	}
	return title, err
}
