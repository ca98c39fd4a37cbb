package main

import (
	"context"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/work"
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// asLibrary calls what the two routes call, without HTTP or a token, which is how OpenFGA is called.
func asLibrary(db *store.DB, userID string) work.Asker {
	ctx, service, actor := context.Background(), &note.Service{DB: db}, access.Actor{UserID: userID}
	return work.Asker{
		ID: hub.NoteID,
		Check: func(id string) (bool, error) {
			role, err := service.Role(ctx, actor, id)
			if fault.Is(err, fault.KindNotFound) {
				return false, nil
			}
			return role == access.Viewer, err
		},
		List: func() ([]string, error) {
			list, err := service.ReadableIDs(ctx, actor, store.Page{})
			return list.Items, err
		},
	}
}
