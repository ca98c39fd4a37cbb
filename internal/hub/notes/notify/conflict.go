package notify

import (
	"slices"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// onConflict tells the actor and the other authors that their texts conflict.
// While an earlier conflict is unresolved, nobody who has yet to read about that conflict is told again.
func onConflict(tx *store.Tx, actor access.Actor, e event.NoteConflicted) error {
	// Each is told the other's name. Somebody who conflicts only with themselves is told their own.
	otherParty := map[string]string{actor.UserID: actor.UserID}
	for _, id := range slices.Backward(e.OtherIDs) {
		if id != actor.UserID {
			otherParty[id] = actor.UserID
			otherParty[actor.UserID] = id
		}
	}
	about := message{kind: KindConflict, note: e.Note}
	for userID, otherID := range otherParty {
		if err := addIfReader(tx, userID, otherID, about, e.Again); err != nil {
			return err
		}
	}
	return nil
}

// onSuggestionConflict tells a suggestion's author that the actor could not accept it.
func onSuggestionConflict(tx *store.Tx, actor access.Actor, e event.SuggestionConflicted) error {
	if e.AuthorID == actor.UserID {
		return nil
	}
	about := message{kind: KindSuggestionConflict, note: e.Note, threadID: e.SuggestionID}
	return addIfReader(tx, e.AuthorID, actor.UserID, about, true)
}

// addIfReader puts a message in the inbox of a user who can read the note, and sends no mail.
// If skipIfUnread is set, it adds nothing while the same message is there unread.
func addIfReader(tx *store.Tx, userID, actorID string, about message, skipIfUnread bool) error {
	wanted, err := tx.Exists(`SELECT 1 FROM users u CROSS JOIN notes n
		WHERE u.id = $1 AND u.type = 'user' AND n.id = $2 AND {6}
		AND NOT ($5 AND EXISTS (SELECT 1 FROM notifications i WHERE i.note_id = n.id AND i.user_id = u.id
			AND i.kind = $3 AND COALESCE(i.thread_id, '') = $4 AND i.read_at IS NULL))`,
		userID, about.note.NoteID, about.kind, about.threadID, skipIfUnread, access.ReadableBy("u.id", "n"))
	if err != nil {
		return err
	}
	if !wanted {
		return nil
	}
	_, err = addToInbox(tx, userID, actorID, about)
	return err
}
