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
	h.Settle()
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
	if b.release(h, reader); err != nil || b.keep {
		return err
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
			allowed := status == http.StatusOK && bytes.Contains(answer, []byte(`"viewer"`))
			if err == nil && !allowed && status != http.StatusNotFound {
				err = fmt.Errorf("a check was answered with %d %s", status, answer)
			}
			return allowed, err
		},
		List: func() ([]string, error) {
			answer, err := reader.OK(http.MethodGet, "/notes/ids?limit=10000", nil)
			// Ids need no unescaping, and a JSON decoder would take as long as the hub does.
			_, items, _ := strings.Cut(string(answer), `["`)
			items, _, _ = strings.Cut(items, `"]`)
			return strings.Split(items, `","`), err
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
	admins, users, groups := h.Admin.Clones(connections), make([]string, work.Users), make([]string, work.Groups)
	err = measure.Each(connections, work.Groups, func(worker, group int) (err error) {
		groups[group], err = admins[worker].Make("/groups", web.M{"name": fmt.Sprint("Group ", group)})
		return err
	})
	if err != nil {
		return nil, err
	}
	err = measure.Each(connections, work.Users, func(worker, user int) (err error) {
		if users[user] = reader.ID; user > 0 {
			users[user], err = admins[worker].Make("/users", web.M{"username": fmt.Sprint("user", user)})
		}
		for _, group := range work.GroupsOf(user) {
			err = errors.Join(err, admins[worker].Post("/groups/"+groups[group]+"/members", web.M{"user_id": users[user]}, nil))
		}
		return err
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
	return reader, errors.Join(err, h.Admin.Find(len(tree.Parent)-1))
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
	round = func(question string) measure.Round {
		return func() ([]float64, error) {
			var seconds float64
			_, err := fmt.Fprintln(questions, question)
			if err == nil {
				_, err = fmt.Fscanln(answers, &seconds)
			}
			if err != nil {
				p.Stop()
				err = errors.Join(err, p.Failure())
			}
			return []float64{seconds}, err
		}
	}
	_, err = round("check")() // This waits for it to be filled, and lets its planner learn.
	return round, p.Stop, err
}
