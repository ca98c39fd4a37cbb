package main

import (
	"fmt"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/web"
	"github.com/felloe/felloe/bench/internal/work"
	"github.com/felloe/felloe/internal/core/protocol"
)

type operation struct {
	name string
	// calls is the most in a round.
	calls  int
	writes bool
	// do fails for a wrong answer, and check if the last call had no effect.
	do, check func(*caller) error
}

// The operations that change what the others expect come last.
var operations = []operation{
	{name: "Read a note", calls: 1000, do: (*caller).read},
	{name: "Newest 50, with bodies", calls: 200, do: (*caller).list},
	{name: "Search for a rare word", calls: 500, do: func(c *caller) error { return c.Find(c.note()) }},
	{name: "Sync with nothing to do", calls: 1000, do: (*caller).syncNothing},
	{name: "Sync of one change", calls: 100, writes: true, do: (*caller).syncOne},
	{name: "Grant", calls: 100, do: (*caller).grant, check: (*caller).granted},
	{name: "Create", calls: 100, writes: true, do: (*caller).create, check: (*caller).findCreated},
}

// A caller is a user who may read so many of a library's notes, spread evenly over it.
type caller struct {
	*hub.User
	library  *library
	readable int
	spoke    spoke
	// count numbers the caller's operations.
	count int
}

// note is the number of the note to work on now.
func (c *caller) note() int {
	return work.Scatter(c.count, c.readable) * (c.library.notes / c.readable)
}

func (c *caller) text(i int) string {
	if text, ok := c.library.edited[i]; ok {
		return text
	}
	return work.Body(i, c.library.body)
}

func (c *caller) read() error {
	var got struct{ Body string }
	if err := c.Get("/notes/"+hub.NoteID(c.note()), &got); err != nil {
		return err
	}
	if got.Body != c.text(c.note()) {
		return fmt.Errorf("note %d came with the wrong text", c.note())
	}
	return nil
}

func (c *caller) list() error {
	var got struct{ Items []struct{ Body string } }
	if err := c.Get(fmt.Sprint("/notes?include=body&limit=", hub.Newest), &got); err != nil {
		return err
	}
	newest := c.library.notes - c.library.notes/c.readable
	if len(got.Items) != min(hub.Newest, c.readable) || got.Items[0].Body != c.text(newest) {
		return fmt.Errorf("the list has %d notes, or does not start with note %d", len(got.Items), newest)
	}
	return nil
}

func (c *caller) syncNothing() error {
	page, err := c.spoke.pull(false)
	if err != nil {
		return err
	}
	if len(page.Notes) > 0 || page.More {
		return fmt.Errorf("a pull brought %d notes when nothing had changed", len(page.Notes))
	}
	return nil
}

// syncOne is both ends: a push of an edit, and a pull that brings it.
func (c *caller) syncOne() error {
	i := c.note()
	text := fmt.Sprintf("Edit %d by %s.\n\n%s", c.count, c.Name, work.Body(i, c.library.body))
	if err := c.spoke.Push(edit(hub.NoteID(i), c.text(i), text)); err != nil {
		return err
	}
	c.library.edited[i] = text
	page, err := c.spoke.pull(true)
	if err != nil {
		return err
	}
	if len(page.Notes) != 1 || !brings(page, text) {
		return fmt.Errorf("a pull brought %d notes in place of the one edit", len(page.Notes))
	}
	return nil
}

// sharing is a note that the caller may share, and a role that differs from the one that they gave on it before.
func (c *caller) sharing() (id, role string) {
	return hub.NoteID(c.note() &^ 1), []string{"viewer", "commenter"}[c.count/few%2]
}

func (c *caller) grant() error {
	id, role := c.sharing()
	return c.Share(id, c.library.grantee, role)
}

func (c *caller) granted() error {
	var got struct{ Role string }
	id, role := c.sharing()
	if err := c.library.grantee.Get("/notes/"+id, &got); err != nil {
		return err
	}
	if got.Role != role {
		return fmt.Errorf("a grant of %s gave %s", role, got.Role)
	}
	return nil
}

func (c *caller) create() error {
	c.library.created++
	i := c.library.notes + c.library.created
	return c.Post("/notes", web.M{"title": work.Title(i), "body": c.text(i)}, nil)
}

func (c *caller) findCreated() error { return c.Find(c.library.notes + c.library.created) }

// A spoke speaks the sync protocol, and has no folder.
type spoke struct {
	*hub.User
	cursor string
}

func (s *spoke) pull(bodies bool) (page protocol.Page, err error) {
	request := protocol.PullRequest{
		Protocol: protocol.Version, Cursor: s.cursor, Bodies: bodies, Limit: protocol.MaxPage,
	}
	if err := s.Post("/sync/pull", request, &page); err != nil {
		return protocol.Page{}, err
	}
	s.cursor = page.Cursor
	return page, nil
}

// catchUp pulls every page, and counts the notes that have a text.
func (s *spoke) catchUp() (notes int, err error) {
	for {
		page, err := s.pull(false)
		if err != nil {
			return 0, err
		}
		for _, n := range page.Notes {
			if n.Kind == protocol.KindNote {
				notes++
			}
		}
		if !page.More {
			return notes, nil
		}
	}
}

func edit(id, from, to string) protocol.Change {
	return protocol.Change{Op: protocol.OpEdit, ID: id, Body: to, Bases: []protocol.Base{{Hash: protocol.Hash(from)}}}
}

func brings(page protocol.Page, text string) bool {
	for _, n := range page.Notes {
		if n.Body != nil && *n.Body == text {
			return true
		}
	}
	return false
}
