// Package review holds the comments on notes, and suggested changes.
package review

import (
	"cmp"
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// Service offers the operations on threads and suggestions.
type Service struct {
	DB    *store.DB
	Notes *note.Service
}

// Who sees a thread.
const (
	internal         = "internal"
	external         = "external"
	suggestionThread = "suggestion"
)

// Thread is a conversation about a passage or a whole note.
type Thread struct {
	ID         string    `json:"id"`
	NoteID     string    `json:"note_id"`
	Visibility string    `json:"visibility" enum:"internal,external,suggestion" doc:"Guests see external threads, and those of their own suggestions."`
	Quote      string    `json:"quote,omitempty" doc:"The passage as it was when the thread began."`
	Anchor     *Anchor   `json:"anchor,omitempty" doc:"Where the passage is now."`
	Detached   bool      `json:"detached" doc:"The passage is gone."`
	Status     string    `json:"status" enum:"open,resolved"`
	ResolvedAt time.Time `json:"resolved_at,omitzero"`
	ResolvedBy string    `json:"resolved_by,omitempty"`
	Comments   []Comment `json:"comments"`
	CreatedBy  string    `json:"created_by"`
	CreatedAt  time.Time `json:"created_at"`
	UpdatedAt  time.Time `json:"updated_at"`
}

// NewThread starts a thread.
type NewThread struct {
	Body       string `json:"body" doc:"The first comment. @username mentions somebody."`
	Quote      string `json:"quote,omitempty" doc:"A passage of the note's text; without one the thread is about the whole note."`
	From       int    `json:"from,omitempty" minimum:"0" doc:"About where the quote starts, in UTF-16 units, if it occurs more than once."`
	Version    int64  `json:"version,omitempty" minimum:"0" doc:"The note's version at which the quote started at from. The passage is followed through later changes, and the thread starts detached if it is gone."`
	Visibility string `json:"visibility,omitempty" enum:"internal,external" doc:"internal by default; a guest's are external."`
}

// selectThread takes access.ThreadVisible as its first argument.
const selectThread = `SELECT t.id, t.note_id, t.visibility, t.quote,
		CASE WHEN t.resolved_at IS NULL THEN 'open' ELSE 'resolved' END AS status,
		t.resolved_at, t.resolved_by, t.created_by, t.created_at, t.updated_at
	FROM threads t WHERE {1}`

// ref names t in an event.
func (t Thread) ref(n event.Note) event.Thread {
	ref := event.Thread{Note: n, ThreadID: t.ID, External: t.Visibility == external}
	if t.Visibility == suggestionThread {
		ref.SuggesterID = t.CreatedBy
	}
	return ref
}

// requireThread returns a thread that actor sees, on a note where they have at least this role.
// what is the word for the thread in a "not found" error.
func requireThread(tx *store.Tx, actor access.Actor, id, what string, least access.Role) (Thread, note.Checked, error) {
	if err := lockThread(tx, id); err != nil {
		return Thread{}, note.Checked{}, err
	}
	t, err := store.Find[Thread](tx, what, selectThread+` AND t.id = $2`, access.ThreadVisible(actor, "t"), id)
	if err != nil {
		return Thread{}, note.Checked{}, err
	}
	n, err := requireNote(tx, actor, t.NoteID, least)
	if fault.Is(err, fault.KindNotFound) {
		return Thread{}, note.Checked{}, fault.NotFound(what)
	}
	if err != nil {
		return Thread{}, note.Checked{}, err
	}
	return t, n, nil
}

// requireNote is note.Require, except that a note in the trash can only be read, not discussed.
func requireNote(tx *store.Tx, actor access.Actor, id string, least access.Role) (note.Checked, error) {
	n, err := note.Require(tx, actor, id, least)
	if err != nil {
		return note.Checked{}, err
	}
	if least > access.Viewer && n.Trashed() {
		return note.Checked{}, note.ErrInTrash
	}
	return n, nil
}

// loadDetails adds a thread's comments and anchor.
func (t *Thread) loadDetails(tx *store.Tx, actor access.Actor, n note.Checked) (err error) {
	if t.Comments, err = loadComments(tx, actor, t.ID); err != nil {
		return err
	}
	if t.Quote == "" {
		return nil
	}
	a, err := store.One[anchorRow](tx, selectAnchor+` WHERE thread_id = $1`, t.ID)
	if err != nil {
		return err
	}
	t.Detached = a.lost()
	if !t.Detached {
		t.Anchor = &Anchor{From: a.AnchorFrom, To: a.AnchorTo, Version: n.Version}
	}
	return nil
}

func loadThread(tx *store.Tx, actor access.Actor, id string) (Thread, error) {
	t, n, err := requireThread(tx, actor, id, "thread", access.Viewer)
	if err != nil {
		return Thread{}, err
	}
	if err := t.loadDetails(tx, actor, n); err != nil {
		return Thread{}, err
	}
	return t, nil
}

// Thread returns one thread.
func (s *Service) Thread(ctx context.Context, actor access.Actor, id string) (Thread, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Thread, error) { return loadThread(tx, actor, id) })
}

// Threads lists a note's open or resolved threads or, for "", all; oldest first.
func (s *Service) Threads(
	ctx context.Context, actor access.Actor, noteID, status string, page store.Page,
) (store.List[Thread], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (none store.List[Thread], _ error) {
		n, err := note.Require(tx, actor, noteID, access.Viewer)
		if err != nil {
			return none, err
		}
		list, err := store.Paged[Thread](tx, page, "t.id", selectThread+` AND t.note_id = $2
			AND t.visibility <> 'suggestion' AND ($3 = '' OR ($3 = 'open') = (t.resolved_at IS NULL))`,
			access.ThreadVisible(actor, "t"), noteID, status)
		if err != nil {
			return none, err
		}
		bytes := 0
		for i := range list.Items {
			if bytes > note.PageBytes {
				return store.List[Thread]{Items: list.Items[:i], NextCursor: store.Cursor(list.Items[i-1].ID)}, nil
			}
			t := &list.Items[i]
			if err := t.loadDetails(tx, actor, n); err != nil {
				return none, err
			}
			bytes += len(t.Quote) + sizeOf(t.Comments)
		}
		return list, nil
	})
}

func (t Thread) insert(tx *store.Tx) error {
	return tx.Exec(`INSERT INTO threads (id, note_id, visibility, quote, created_by, created_at, updated_at)
		VALUES ($1, $2, $3, $4, $5, $now, $now)`, t.ID, t.NoteID, t.Visibility, store.Null(t.Quote), t.CreatedBy)
}

// Start begins a thread.
func (s *Service) Start(ctx context.Context, actor access.Actor, noteID string, d NewThread) (Thread, error) {
	return store.Returning(ctx, s.DB.WriteShared, func(tx *store.Tx) (Thread, error) {
		n, err := requireNote(tx, actor, noteID, access.Commenter)
		if err != nil {
			return Thread{}, err
		}
		u, err := identity.Acting(tx, actor)
		if err != nil {
			return Thread{}, err
		}
		visibility := cmp.Or(d.Visibility, internal)
		if u.IsGuest {
			if d.Visibility == internal {
				return Thread{}, fault.Forbidden("guest_account", "A guest's threads are external.")
			}
			visibility = external
		}
		if err := checkSize("quote", d.Quote); err != nil {
			return Thread{}, err
		}
		t := Thread{ID: store.NewID(), NoteID: noteID, Visibility: visibility, Quote: d.Quote, CreatedBy: u.ID}
		if err := t.insert(tx); err != nil {
			return Thread{}, err
		}
		if d.Quote != "" {
			if err := addAnchor(tx, n, t.ID, d); err != nil {
				return Thread{}, err
			}
		}
		first, err := addComment(tx, actor, n, t, NewComment{Body: d.Body})
		if err != nil {
			return Thread{}, err
		}
		t, err = loadThread(tx, actor, t.ID)
		t.Comments = []Comment{first}
		return t, err
	})
}

// SetResolved resolves a thread, or reopens it. It answers with the thread, and so needs a key that may read too.
func (s *Service) SetResolved(ctx context.Context, actor access.Actor, id string, resolved bool) (Thread, error) {
	if err := actor.Need(access.NotesRead); err != nil {
		return Thread{}, err
	}
	return store.Returning(ctx, s.DB.WriteShared, func(tx *store.Tx) (Thread, error) {
		t, n, err := requireThread(tx, actor, id, "thread", access.Commenter)
		if err != nil {
			return Thread{}, err
		}
		if err := t.setResolved(tx, actor, n, resolved); err != nil {
			return Thread{}, err
		}
		return loadThread(tx, actor, id)
	})
}

func (t Thread) setResolved(tx *store.Tx, actor access.Actor, n note.Checked, resolved bool) error {
	if wasResolved := !t.ResolvedAt.IsZero(); wasResolved == resolved {
		return nil
	}
	var change event.Event = event.ThreadReopened{Thread: t.ref(n.Ref())}
	set := `resolved_at = NULL, resolved_by = NULL`
	if resolved {
		change = event.ThreadResolved{Thread: t.ref(n.Ref())}
		set = `resolved_at = $now, resolved_by = $2`
	}
	if err := tx.Exec(`UPDATE threads SET `+set+`, updated_at = $now WHERE id = $1`, t.ID, actor.UserID); err != nil {
		return err
	}
	return tx.Emit(actor, change)
}

// lockThread keeps other shared writes from changing or deleting a thread once it has been read.
// A suggestion from a folder also changes its author's stream. That is locked in the same call as the workspace,
// as the author's own push does, or the two could deadlock.
func lockThread(tx *store.Tx, id string) error {
	if !tx.Locks() {
		return nil
	}
	ids, err := store.All[string](tx, `SELECT note_id FROM threads WHERE id = $1
		UNION ALL SELECT author_id FROM suggestions WHERE id = $1 AND from_folder`, id)
	if err != nil {
		return err
	}
	return note.Lock(tx, ids...)
}
