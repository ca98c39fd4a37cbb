package review

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

const maxComment = 64 << 10

// Comment is one message in a thread.
type Comment struct {
	ID             string    `json:"id"`
	ThreadID       string    `json:"thread_id"`
	Body           string    `json:"body" doc:"Plain text."`
	AuthorID       string    `json:"author_id"`
	AuthorName     string    `json:"author_name"`
	AuthorUsername string    `json:"author_username"`
	AuthorIsGuest  bool      `json:"author_is_guest"`
	Edited         bool      `json:"edited"`
	CreatedAt      time.Time `json:"created_at"`
	UpdatedAt      time.Time `json:"updated_at"`
}

const selectComment = `SELECT c.id, c.thread_id, c.body, c.author_id,
		u.name AS author_name, u.username AS author_username, u.is_guest AS author_is_guest,
		c.updated_at > c.created_at AS edited, c.created_at, c.updated_at
	FROM comments c JOIN users u ON u.id = c.author_id`

func loadComments(tx *store.Tx, threadID string) ([]Comment, error) {
	return store.All[Comment](tx, selectComment+` WHERE c.thread_id = $1 ORDER BY c.id`, threadID)
}

func findComment(tx *store.Tx, threadID, id string) (Comment, error) {
	return store.Find[Comment](tx, "comment", selectComment+` WHERE c.thread_id = $1 AND c.id = $2`, threadID, id)
}

func checkSize(what, text string) error {
	if len(text) > maxComment {
		return fault.TooLarge("comment_too_large",
			"A %s can have at most 64 KiB; this one has %d bytes.", what, len(text))
	}
	return nil
}

func checkComment(body string) error {
	if strings.TrimSpace(body) == "" {
		return fault.Invalid("required", "A comment must not be empty.")
	}
	return checkSize("comment", body)
}

// Reply adds a comment to a thread, or to the discussion of the suggestion with that id.
func (s *Service) Reply(ctx context.Context, actor access.Actor, threadID, body string) (Comment, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Comment, error) {
		t, n, err := requireThread(tx, actor, threadID, "thread", access.Commenter)
		if err != nil {
			return Comment{}, err
		}
		return addComment(tx, actor, n, t, body)
	})
}

// addComment stores a comment. Its event names whom to tell: those whom it mentions,
// and the others in the thread or, for a new thread, the note's owner.
func addComment(tx *store.Tx, actor access.Actor, n note.Checked, t Thread, body string) (Comment, error) {
	if err := checkComment(body); err != nil {
		return Comment{}, err
	}
	involved, err := store.All[string](tx, `SELECT author_id FROM comments WHERE thread_id = $1
		UNION SELECT author_id FROM suggestions WHERE id = $1`, t.ID)
	if err != nil {
		return Comment{}, err
	}
	if len(involved) == 0 {
		involved = []string{n.OwnerID}
	}
	id := store.NewID()
	err = tx.ExecAll([]string{
		`INSERT INTO comments (id, thread_id, author_id, body, created_at, updated_at)
			VALUES ($1, $2, $3, $4, $now, $now)`,
		`UPDATE threads SET updated_at = $now WHERE id = $2`,
	}, id, t.ID, actor.UserID, body)
	if err != nil {
		return Comment{}, err
	}
	mentioned, err := newlyMentioned(tx, actor, t, body, "")
	if err != nil {
		return Comment{}, err
	}
	involved = slices.DeleteFunc(involved, func(id string) bool { return slices.Contains(mentioned, id) })
	if involved, err = t.viewersAmong(tx, involved); err != nil {
		return Comment{}, err
	}
	comment := event.Comment{CommentID: id, Text: body, MentionedIDs: mentioned, InvolvedIDs: involved}
	if err := tx.Emit(actor, event.CommentCreated{Thread: t.ref(n.Ref()), Comment: comment}); err != nil {
		return Comment{}, err
	}
	return findComment(tx, t.ID, id)
}

// viewersAmong returns those of the users who may see t, provided that they may read its note.
func (t Thread) viewersAmong(tx *store.Tx, userIDs []string) ([]string, error) {
	return store.All[string](tx, `SELECT u.id FROM users u CROSS JOIN threads t
		WHERE u.id IN each($1) AND t.id = $2 AND {3}`, userIDs, t.ID, access.ThreadVisibleTo("u.id", "t"))
}

// requireOwnComment returns a comment that actor wrote, with its thread and its note.
func requireOwnComment(tx *store.Tx, actor access.Actor, threadID, id string) (Comment, Thread, note.Checked, error) {
	t, n, err := requireThread(tx, actor, threadID, "thread", access.Commenter)
	if err != nil {
		return Comment{}, Thread{}, note.Checked{}, err
	}
	c, err := findComment(tx, threadID, id)
	if err != nil {
		return Comment{}, Thread{}, note.Checked{}, err
	}
	if c.AuthorID != actor.UserID {
		return Comment{}, Thread{}, note.Checked{},
			fault.Forbidden("forbidden", "Only its author can change or delete a comment.")
	}
	return c, t, n, nil
}

// EditComment changes one of the actor's comments. Only those whom it newly mentions are told.
func (s *Service) EditComment(ctx context.Context, actor access.Actor, threadID, id, body string) (Comment, error) {
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Comment, error) {
		c, t, n, err := requireOwnComment(tx, actor, threadID, id)
		if err != nil {
			return Comment{}, err
		}
		if err := checkComment(body); err != nil {
			return Comment{}, err
		}
		if c.Body == body {
			return c, nil
		}
		if err := tx.Exec(`UPDATE comments SET body = $2, updated_at = $now WHERE id = $1`, id, body); err != nil {
			return Comment{}, err
		}
		mentioned, err := newlyMentioned(tx, actor, t, body, c.Body)
		if err != nil {
			return Comment{}, err
		}
		comment := event.Comment{CommentID: id, Text: body, MentionedIDs: mentioned}
		if err := tx.Emit(actor, event.CommentEdited{Thread: t.ref(n.Ref()), Comment: comment}); err != nil {
			return Comment{}, err
		}
		return findComment(tx, threadID, id)
	})
}

// DeleteComment deletes one of the actor's comments, and with the last one its thread.
func (s *Service) DeleteComment(ctx context.Context, actor access.Actor, threadID, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		_, t, n, err := requireOwnComment(tx, actor, threadID, id)
		if err != nil {
			return err
		}
		err = tx.ExecAll([]string{
			`DELETE FROM comments WHERE id = $2`,
			`DELETE FROM threads WHERE id = $1 AND visibility <> 'suggestion'
				AND NOT EXISTS (SELECT 1 FROM comments WHERE thread_id = $1)`,
		}, threadID, id)
		if err != nil {
			return err
		}
		return tx.Emit(actor, event.CommentDeleted{Thread: t.ref(n.Ref())})
	})
}
