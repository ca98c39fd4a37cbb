package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/proc"
	"github.com/felloe/felloe/bench/internal/web"
	"github.com/felloe/felloe/bench/internal/work"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// access measures the rows whose peer is OpenFGA.
func (b *bench) access() error {
	if !b.wants("check", "ids") {
		return nil
	}
	h, err := b.startHub("access")
	if err != nil {
		return err
	}
	tree := work.NewAccess()
	reader, err := seedAccess(h, tree)
	if err != nil {
		return err
	}
	h.WaitIdle()
	var peer func(question string) measure.Round
	if !b.alone {
		var stop func()
		if peer, stop, err = b.openFGA(); err != nil {
			return err
		}
		defer stop()
	}
	compare := func(how string, ask work.Asker, target float64) error {
		felloe := tree.Rounds(b.length/2, ask)
		for _, q := range [][2]string{{"check", "Access check"}, {"ids", "List the readable ids"}} {
			if !b.wants(q[0]) {
				continue
			}
			rounds := []measure.Round{felloe[q[0]]}
			if peer != nil {
				rounds = append(rounds, peer(q[0]))
			}
			medians, err := measure.InTurn(b.rounds, rounds...)
			if err != nil {
				return err
			}
			b.add(row{q[1] + ", " + how, "OpenFGA, as a library", false, target}, medians, 0)
		}
		return nil
	}
	err = compare("over HTTP", overHTTP(reader), 0)
	b.release(h, reader)
	if err != nil {
		return err
	}
	if b.keep {
		return nil // The library calls need the hub's database for themselves.
	}
	db, err := store.Open(context.Background(), h.Data+"/felloe.db", nil)
	if err != nil {
		return err
	}
	defer db.Close()
	return compare("as a library", asLibrary(db, reader.ID), 50)
}

func overHTTP(reader *hub.User) work.Asker {
	return work.Asker{
		ID: hub.NoteID,
		Check: func(id string) (bool, error) {
			status, answer, err := reader.Do(http.MethodGet, "/notes/"+id+"/role", nil)
			if err != nil {
				return false, err
			}
			allowed := status == http.StatusOK && bytes.Contains(answer, []byte(`"viewer"`))
			if !allowed && status != http.StatusNotFound {
				return false, fmt.Errorf("a check was answered with %d %s", status, answer)
			}
			return allowed, nil
		},
		List: func() ([]string, error) {
			answer, err := reader.OK(http.MethodGet, "/notes/ids?limit=10000", nil)
			if err != nil {
				return nil, err
			}
			// Ids need no unescaping, and a JSON decoder would take as long as the hub does.
			_, items, _ := strings.Cut(string(answer), `["`)
			items, _, _ = strings.Cut(items, `"]`)
			return strings.Split(items, `","`), nil
		},
	}
}

// seedAccess builds the tree in a workspace of which nobody but its owner is a member.
func seedAccess(h *hub.Hub, tree *work.Access) (*hub.User, error) {
	reader, err := h.NewUser("reader")
	if err != nil {
		return nil, err
	}
	workspace, err := h.Admin.Make("/workspaces", web.M{"name": "Team"})
	if err != nil {
		return nil, err
	}
	var changes []protocol.Change
	for node, parent := range tree.Parent {
		change := hub.NewNote(node, work.BodySize, hub.NoteID(parent))
		if node < tree.Folders {
			change.Kind, change.Body = protocol.KindFolder, ""
		}
		if parent < 0 {
			change.ParentID, change.WorkspaceID = "", workspace
		}
		changes = append(changes, change)
	}
	if err := h.Admin.Push(changes...); err != nil {
		return nil, err
	}
	admins := h.Admin.Clones(connections)
	groups := make([]string, work.Groups)
	err = measure.Each(connections, work.Groups, func(worker, group int) (err error) {
		groups[group], err = admins[worker].Make("/groups", web.M{"name": fmt.Sprint("Group ", group)})
		return err
	})
	if err != nil {
		return nil, err
	}
	users := make([]string, work.Users)
	users[0] = reader.ID
	err = measure.Each(connections, work.Users, func(worker, user int) (err error) {
		admin := admins[worker]
		if user > 0 {
			if users[user], err = admin.Make("/users", web.M{"username": fmt.Sprint("user", user)}); err != nil {
				return err
			}
		}
		for _, group := range work.GroupsOf(user) {
			if err := admin.Post("/groups/"+groups[group]+"/members", web.M{"user_id": users[user]}, nil); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = measure.Each(connections, len(tree.Grants), func(worker, i int) error {
		g := tree.Grants[i]
		grant := web.M{"role": "viewer", "user_id": users[g.To]}
		if g.Group {
			grant = web.M{"role": "viewer", "group_id": groups[g.To]}
		}
		return admins[worker].Post("/notes/"+hub.NoteID(g.Node)+"/grants", grant, nil)
	})
	if err != nil {
		return nil, err
	}
	return reader, h.Admin.Find(len(tree.Parent) - 1)
}

// openFGA starts the program that holds OpenFGA. It times its own calls, with the same code as here.
func (b *bench) openFGA() (round func(question string) measure.Round, stop func(), err error) {
	measure.Progress("filling OpenFGA")
	cmd := proc.Command(nil, proc.Beside("openfga"), "-data", b.dir+"/openfga.db", "-time", (b.length / 2).String())
	questions, err := cmd.StdinPipe()
	if err != nil {
		return nil, nil, err
	}
	answers, err := cmd.StdoutPipe()
	if err != nil {
		return nil, nil, err
	}
	p, err := proc.Start(cmd, b.dir+"/openfga.log")
	if err != nil {
		return nil, nil, err
	}
	ask := func(question string) (seconds float64, err error) {
		if _, err := fmt.Fprintln(questions, question); err != nil {
			return 0, err
		}
		_, err = fmt.Fscanln(answers, &seconds)
		return seconds, err
	}
	round = func(question string) measure.Round {
		return func() ([]float64, error) {
			seconds, err := ask(question)
			if err != nil {
				p.Stop()
				return nil, errors.Join(err, p.Failure())
			}
			return []float64{seconds}, nil
		}
	}
	_, err = round("check")() // This waits for it to be filled, and lets its planner learn.
	return round, p.Stop, err
}
