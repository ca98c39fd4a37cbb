package main

import (
	"fmt"
	"net/url"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/proc"
	"github.com/felloe/felloe/bench/internal/web"
	"github.com/felloe/felloe/bench/internal/work"
)

// A server holds the notes, and says how to ask for them. Both answer with the same fields: items, id, title, body.
type server struct {
	*proc.Process
	readers  []*web.Client
	stranger *web.Client

	// records takes new notes, and has each note below it by id.
	records string
	id      func(i int) string
	newest  string
	search  func(word string) string
	// hit occurs once in each result of a search.
	hit string
	// owner is a field that a new note needs.
	owner string
	// indexed returns once a search finds note i.
	indexed func(i int) error

	created int
}

func felloeServer(h *hub.Hub) (*server, *hub.User, error) {
	reader, _, err := h.Seed(notes, work.BodySize)
	if err != nil {
		return nil, nil, err
	}
	if err := h.Restart(); err != nil {
		return nil, nil, err
	}
	return &server{
		Process: h.Process, readers: reader.Clones(connections), stranger: h.Admin.Client,
		records: "/notes", id: hub.NoteID, hit: `"snippet":`, indexed: reader.Find,
		newest: fmt.Sprintf("/notes?include=body&limit=%d", hub.Newest),
		search: func(word string) string { return fmt.Sprintf("/search?limit=%d&q=%s", work.Hits, word) },
	}, reader, nil
}

func pocketBaseServer(dir string) (*server, error) {
	measure.Progress("filling PocketBase")
	program := proc.Beside("pocketbase")
	seed := proc.Command(nil, program, "-data", dir, "-seed", fmt.Sprint(notes))
	if _, err := proc.Run(seed, dir+".log"); err != nil {
		return nil, err
	}
	addr, err := proc.FreeAddress()
	if err != nil {
		return nil, err
	}
	p, err := proc.Start(proc.Command(nil, program, "-data", dir, "-listen", addr), dir+".log")
	if err != nil {
		return nil, err
	}
	reader, stranger := &web.Client{Addr: addr, Prefix: "/api"}, &web.Client{Addr: addr, Prefix: "/api"}
	if err := p.Await(func() error { return reader.Get("/health", nil) }); err != nil {
		return nil, err
	}
	signIn := func(c *web.Client, name string) (id string, err error) {
		var in struct {
			Token  string
			Record struct{ ID string }
		}
		login := web.M{"identity": name + "@example.com", "password": work.Password}
		if err := c.Post("/collections/users/auth-with-password", login, &in); err != nil {
			return "", err
		}
		c.Token = in.Token
		return in.Record.ID, nil
	}
	if _, err := signIn(stranger, "stranger"); err != nil {
		return nil, err
	}
	owner, err := signIn(reader, "reader")
	if err != nil {
		return nil, err
	}
	const records = "/collections/notes/records"
	const page = records + "?skipTotal=1&sort=-updated&perPage="
	return &server{
		Process: p, readers: reader.Clones(connections), stranger: stranger,
		records: records, hit: `"collectionId":`, owner: owner,
		id:      func(i int) string { return fmt.Sprintf("%015d", i) },
		indexed: func(int) error { return nil }, // It has no index of words.
		newest:  fmt.Sprint(page, hub.Newest),
		search: func(word string) string {
			filter := fmt.Sprintf("title ~ %q || body ~ %q", word, word)
			return fmt.Sprint(page, work.Hits, "&filter=", url.QueryEscape(filter))
		},
	}, nil
}
