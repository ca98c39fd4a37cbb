package notify

import (
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// news is something that happened on a note.
type news struct {
	kind                string
	note                event.Note
	threadID, commentID string
	// text is a comment's, for the mail.
	text string
}

// Notify subscribes to every event, and tells the people whom it concerns.
func (s *Service) Notify(tx *store.Tx, actor access.Actor, e event.Event) error {
	switch e := e.(type) {
	case event.NoteShared:
		return s.shared(tx, actor, e)
	case event.NoteConflicted:
		return conflicted(tx, actor, e)
	case event.CommentCreated:
		return s.commented(tx, actor, e.Thread, e.Comment)
	case event.CommentEdited:
		return s.commented(tx, actor, e.Thread, e.Comment)
	case event.SuggestionCreated:
		return s.send(tx, actor, news{kind: KindSuggestion, note: e.Note, threadID: e.ThreadID, text: e.Message}, e.EditorIDs)
	case event.SuggestionDecided:
		return s.decided(tx, actor, e)
	case event.SuggestionConflicted:
		return suggestionConflicted(tx, actor, e)
	case event.AccountNotice:
		return addNotice(tx, actor, e)
	}
	return nil
}

// shared tells the user, or the members of the group, that got a grant. Everybody on the hub is too many to tell.
func (s *Service) shared(tx *store.Tx, actor access.Actor, e event.NoteShared) error {
	members, err := store.All[string](tx, `SELECT user_id FROM group_members WHERE group_id = $1 AND group_id <> $2`,
		e.GroupID, workspace.AllUsers)
	if err != nil {
		return err
	}
	return s.send(tx, actor, news{kind: KindShare, note: e.Note}, append(members, e.UserID))
}

func (s *Service) commented(tx *store.Tx, actor access.Actor, t event.Thread, c event.Comment) error {
	about := news{kind: KindMention, note: t.Note, threadID: t.ThreadID, commentID: c.CommentID, text: c.Text}
	if err := s.send(tx, actor, about, c.MentionedIDs); err != nil {
		return err
	}
	about.kind = KindReply
	return s.send(tx, actor, about, c.InvolvedIDs)
}

func (s *Service) decided(tx *store.Tx, actor access.Actor, e event.SuggestionDecided) error {
	about := news{note: e.Note, threadID: e.ThreadID}
	switch e.Status {
	case protocol.SuggestionAccepted:
		about.kind = KindAccepted
	case protocol.SuggestionRejected:
		about.kind = KindRejected
	default:
		return nil
	}
	return s.send(tx, actor, about, []string{e.SuggesterID})
}

// send tells those of the users who can read the note, and never the actor.
func (s *Service) send(tx *store.Tx, actor access.Actor, about news, userIDs []string) error {
	if len(userIDs) == 0 {
		return nil
	}
	recipients, err := store.All[recipient](tx, `SELECT u.id, u.email, u.email_verified, n.title AS note_title
		FROM users u CROSS JOIN notes n
		WHERE u.id IN each($1) AND u.id <> $2 AND u.type = 'user' AND n.id = $3 AND {4}`,
		userIDs, actor.UserID, about.note.NoteID, access.ReadableBy("u.id", "n"))
	if err != nil {
		return err
	}
	for _, to := range recipients {
		id, err := add(tx, to.ID, actor.UserID, about)
		if err != nil {
			return err
		}
		if err := s.mail(tx, actor, id, to, about); err != nil {
			return err
		}
	}
	return nil
}

// add puts news in a user's inbox, in the name of actorID, and returns the notification's id.
func add(tx *store.Tx, userID, actorID string, about news) (string, error) {
	id := store.NewID()
	err := tx.Exec(`INSERT INTO notifications (id, user_id, kind, actor_id, note_id, thread_id, comment_id, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $now)`,
		id, userID, about.kind, actorID, about.note.NoteID, store.Null(about.threadID), store.Null(about.commentID))
	if err != nil {
		return "", err
	}
	return id, tx.Emit(access.Actor{UserID: actorID}, event.InboxChanged{UserID: userID})
}

func addNotice(tx *store.Tx, actor access.Actor, e event.AccountNotice) error {
	err := tx.Exec(`INSERT INTO notifications (id, user_id, kind, actor_id, notice, created_at)
		VALUES ($1, $2, $3, $4, $5, $now)`, store.NewID(), e.UserID, KindAccount, store.Null(actor.UserID), e.Text)
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.InboxChanged{UserID: e.UserID})
}
