// Package notify holds each user's inbox, and the mail that goes with it.
package notify

import (
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Service offers the inbox.
type Service struct {
	DB        *store.DB
	Mailer    *outbox.Mailer
	PublicURL string
}

// The kinds of notification.
const (
	KindShare      = "share"
	KindMention    = "mention"
	KindReply      = "reply"
	KindSuggestion = "suggestion"
	KindAccepted   = "suggestion_accepted"
	KindRejected   = "suggestion_rejected"
	KindAccount    = "account"

	KindConflict           = "conflict"
	KindSuggestionConflict = "suggestion_conflict"
)

const keep = 180 * 24 * time.Hour

// Notification is one entry of an inbox.
type Notification struct {
	ID           string    `json:"id"`
	Kind         string    `json:"kind" enum:"share,mention,reply,suggestion,suggestion_accepted,suggestion_rejected,account,conflict,suggestion_conflict"`
	ActorID      string    `json:"actor_id,omitempty"`
	ActorName    string    `json:"actor_name,omitempty"`
	NoteID       string    `json:"note_id,omitempty"`
	NoteTitle    string    `json:"note_title,omitempty"`
	ThreadID     string    `json:"thread_id,omitempty"`
	SuggestionID string    `json:"suggestion_id,omitempty"`
	CommentID    string    `json:"comment_id,omitempty"`
	Text         string    `json:"text,omitempty" doc:"The start of the comment, or the notice about the account."`
	ReadAt       time.Time `json:"read_at,omitzero"`
	CreatedAt    time.Time `json:"created_at"`
	UpdatedAt    time.Time `json:"updated_at"`
}

// Inbox is one page of notifications.
type Inbox struct {
	store.List[Notification]
	UnreadCount int `json:"unread_count"`
}

// visible holds user $1's notifications about what they may read now.
const visible = ` FROM notifications i LEFT JOIN notes n ON n.id = i.note_id
	WHERE i.user_id = $1 AND (i.note_id IS NULL OR (n.trashed_at IS NULL AND ` + access.Readable + `))`

// List returns the actor's notifications, newest first.
func (s *Service) List(ctx context.Context, actor access.Actor, unreadOnly bool, page store.Page) (Inbox, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (inbox Inbox, err error) {
		inbox.List, err = store.Paged[Notification](tx, page, "i.id DESC", `SELECT i.id, i.kind, i.actor_id, i.note_id, n.title AS note_title,
			i.thread_id, i.comment_id, i.read_at, i.created_at, COALESCE(i.read_at, i.created_at) AS updated_at,
			(SELECT name FROM users WHERE id = i.actor_id) AS actor_name,
			(SELECT id FROM suggestions WHERE id = i.thread_id) AS suggestion_id,
			COALESCE(i.notice, (SELECT SUBSTR(body, 1, 200) FROM comments WHERE id = i.comment_id)) AS text`+visible+` AND (i.read_at IS NULL OR NOT $3)`,
			actor.UserID, actor.Folder(), unreadOnly)
		if err == nil {
			inbox.UnreadCount, err = store.One[int](tx, `SELECT COUNT(*)`+visible+` AND i.read_at IS NULL`, actor.UserID, actor.Folder())
		}
		return inbox, err
	})
}

// MarkRead marks some of the actor's notifications as read or, without ids, all.
func (s *Service) MarkRead(ctx context.Context, actor access.Actor, ids []string) error {
	return s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		n, err := tx.Affect(`UPDATE notifications SET read_at = $now WHERE user_id = $1 AND read_at IS NULL AND ($3 OR id IN each($2))`, actor.UserID, ids, len(ids) == 0)
		if n > 0 {
			tx.Announce(actor.UserID)
		}
		return err
	})
}

// News is something that happened on a note.
type News struct {
	Kind                string
	Note                note.Note
	ThreadID, CommentID string
	// Text is a comment's, for the mail.
	Text string
}

// Send tells those of the users who can read the note, never the actor. Its caller has left out who may not see the thread.
func (s *Service) Send(tx *store.Tx, actor access.Actor, news News, userIDs ...string) error {
	recipients, err := store.All[recipient](tx, `SELECT u.id, u.email, u.email_verified FROM users u CROSS JOIN notes n
		WHERE u.id IN each($1) AND u.type = 'user' AND n.id = $2 AND `+access.ReadableBy("u.id"),
		slices.DeleteFunc(slices.Clone(userIDs), func(id string) bool { return id == actor.UserID }), news.Note.ID)
	for _, to := range recipients {
		id, err := add(tx, to.ID, actor.UserID, news)
		if err != nil {
			return err
		}
		if err := s.mail(tx, actor, id, to, news); err != nil {
			return err
		}
	}
	return err
}

func add(tx *store.Tx, userID, actorID string, news News) (id string, err error) {
	id = store.NewID()
	tx.Announce(userID)
	return id, tx.Exec(`INSERT INTO notifications (id, user_id, kind, actor_id, note_id, thread_id, comment_id, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $now)`,
		id, userID, news.Kind, actorID, news.Note.ID, store.Null(news.ThreadID), store.Null(news.CommentID))
}

// Shared tells the user, or the members of the group, that a grant was given to. Everybody on the hub is too many to tell.
func (s *Service) Shared(tx *store.Tx, actor access.Actor, n note.Note, g note.Grant) error {
	members, err := store.All[string](tx, `SELECT user_id FROM group_members WHERE group_id = $1 AND group_id <> $2`, g.GroupID, workspace.AllUsers)
	if err != nil {
		return err
	}
	return s.Send(tx, actor, News{Kind: KindShare, Note: n}, append(members, g.UserID)...)
}

// Tell puts a notice about their account in a user's inbox.
func Tell(tx *store.Tx, actor access.Actor, u identity.User, notice string) error {
	tx.Announce(u.ID)
	return tx.Exec(`INSERT INTO notifications (id, user_id, kind, actor_id, notice, created_at) VALUES ($1, $2, $3, $4, $5, $now)`,
		store.NewID(), u.ID, KindAccount, store.Null(actor.UserID), notice)
}

// Prune deletes old notifications.
func Prune(tx *store.Tx) error {
	return tx.Exec(`DELETE FROM notifications WHERE created_at < $1`, tx.Now.Add(-keep))
}
