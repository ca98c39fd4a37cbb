package share

import (
	"fmt"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// OnRevivedUnpublished ends the note's links, and tells their makers.
func OnRevivedUnpublished(tx *store.Tx, actor access.Actor, e event.RevivedUnpublished) error {
	links, err := store.All[PublicLink](tx, `DELETE FROM public_links
		WHERE note_id = $1 AND (expires_at IS NULL OR expires_at > $now) RETURNING id, created_by`, e.NoteID)
	if err != nil {
		return err
	}
	name, err := workspace.NameOf(tx, e.WorkspaceID)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("A public link that you made in %s has ended: somebody who may not publish its note "+
		"brought that back from the trash. Publish it again if it should be public.", name)
	for _, link := range links {
		if err := tx.Emit(actor, event.PublicLinkDeleted{Note: e.Note, LinkID: link.ID}); err != nil {
			return err
		}
		// The maker may be gone from the workspace, and is not to learn who works there.
		notice := event.AccountNotice{UserID: link.CreatedBy, Text: text, General: true}
		if err := tx.Emit(access.Actor{}, notice); err != nil {
			return err
		}
	}
	return nil
}
