package live

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/hint"
	"github.com/felloe/felloe/internal/hub/infra/pubsub"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/text/delta"
)

// Service serves editors.
type Service struct {
	DB    *store.DB
	Notes *note.Service

	mu sync.Mutex
	// rounds are the ones still gathering, by note.
	rounds map[string]*round
	// pushes wait for their turn. A note has an entry for as long as its pushes are being stored.
	pushes map[string][]push
}

// New returns a Service.
func New(db *store.DB, notes *note.Service) *Service {
	return &Service{DB: db, Notes: notes, rounds: map[string]*round{}, pushes: map[string][]push{}}
}

// session is one editor's socket. It has its own goroutine and reads the log at its own pace, so it holds up nobody.
type session struct {
	*Service
	actor    access.Actor
	noteID   string
	clientID string
	send     func(any) error

	sub       *pubsub.Subscription
	following []string
	state     stateMessage
	// version is the last one that the editor was sent.
	version int64
	room    room
	// round, if set, is the shared read that this socket waits for, and held the cursors that will follow it.
	round *round
	held  []string
}

// Admit refuses an actor who may not read the note, before a socket is opened.
func (s *Service) Admit(ctx context.Context, actor access.Actor, noteID string) error {
	return s.DB.Read(ctx, func(tx *store.Tx) error {
		n, err := note.Require(tx, actor, noteID, access.Viewer)
		if err == nil {
			s.Notes.Reads.Record(actor, event.NoteRead{Note: n.Ref()})
		}
		return err
	})
}

// Serve runs one editor's session until requests closes, ctx ends, or the actor may no longer read the note.
func (s *Service) Serve(ctx context.Context, actor access.Actor, noteID string, requests <-chan Request, send func(any) error) error {
	var hello Request
	select {
	case hello = <-requests:
	case <-time.After(heartbeat):
	case <-ctx.Done():
	}
	if hello.Type != "hello" || hello.ClientID == "" || len(hello.ClientID) > 64 {
		return fault.Invalid("hello_required", "The first message must be a hello with a client_id of up to 64 bytes.")
	}
	if err := identity.Expect(actor, hello.UserID); err != nil {
		return err
	}
	c := &session{Service: s, actor: actor, noteID: noteID, clientID: hello.ClientID, send: send, sub: s.DB.Hints.Subscribe()}
	defer c.sub.Close()
	if err := c.start(ctx, hello); err != nil {
		return err
	}
	defer c.leave()
	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	for {
		var err error
		news, read := c.sub.Ready, chan struct{}(nil)
		if c.round != nil {
			news, read = nil, c.round.done
		}
		select {
		case r, open := <-requests:
			if !open {
				return nil
			}
			err = c.handle(ctx, r)
		case <-news:
			err = c.react(ctx, c.sub.Take())
		case <-read:
			err = c.finishRound(ctx)
		case <-beat.C:
			if err = c.catchUp(ctx); err == nil {
				err = c.beat()
			}
		case <-ctx.Done():
			return ctx.Err()
		}
		if err != nil {
			return err
		}
	}
}

// open checks the session and the role, as every read and write of a socket must.
func (s *session) open(tx *store.Tx, least access.Role) (note.Checked, error) {
	if err := identity.StillSignedIn(tx, s.actor); err != nil {
		return note.Checked{}, err
	}
	return note.Require(tx, s.actor, s.noteID, least)
}

func (s *session) start(ctx context.Context, hello Request) error {
	s.room = room{me: peer{PeerID: store.NewID(), UserID: s.actor.UserID}, others: map[string]peer{}}
	if err := s.follow(ctx); err != nil {
		return err
	}
	s.version = hello.Version
	var confirming []note.Edit
	err := s.DB.Read(ctx, func(tx *store.Tx) (err error) {
		confirming, err = s.checkHello(tx, hello)
		return err
	})
	if errors.Is(err, errOutOfStep) {
		if err := s.sendEdits(confirming); err != nil {
			return err
		}
		err = s.reset(ctx)
	}
	if err == nil {
		err = s.catchUp(ctx)
	}
	if err != nil {
		return err
	}
	s.arrive()
	return s.send(signal{"ready"})
}

// checkHello returns errOutOfStep for an editor that needs a reset. One that was away does, since it would rebase
// its unsent text over the updates. It is first sent the edits that confirm its pushes, or it would merge those again.
func (s *session) checkHello(tx *store.Tx, hello Request) (confirming []note.Edit, _ error) {
	n, err := s.open(tx, access.Viewer)
	if err != nil {
		return nil, err
	}
	if err := s.refuseMerged(tx, n); err != nil {
		return nil, err
	}
	missed, err := note.EditsAfter(tx, n, hello.Version, maxBehind+1)
	if err != nil {
		return nil, err
	}
	var text string
	if len(missed) == 0 {
		if text, err = note.Text(tx, n); err != nil {
			return nil, err
		}
	}
	if err := inStep(hello, missed, n.Version, delta.NewDoc(text)); err != nil {
		return nil, err
	}
	if confirming, rest := s.throughOwn(missed); s.wasAway(rest, tx.Now) {
		return confirming, errOutOfStep
	}
	return nil, nil
}

// follow subscribes to all that can change the note or the actor's role on it.
func (s *session) follow(ctx context.Context) error {
	for {
		topics, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) ([]string, error) {
			n, err := s.open(tx, access.Viewer)
			if err != nil {
				return nil, err
			}
			u, err := identity.Acting(tx, s.actor)
			if err != nil {
				return nil, err
			}
			s.room.me.Name = u.Name
			groups, err := store.All[string](tx, `SELECT group_id FROM group_members WHERE user_id = $1 ORDER BY 1`, u.ID)
			return slices.Concat(groups, hint.ReviewTopics(n.ID, u.ID, u.IsGuest), []string{u.ID, n.WorkspaceID, s.presenceTopic()}), err
		})
		if err != nil || slices.Equal(topics, s.following) {
			return err
		}
		// Look again afterwards, or an event in between would be missed.
		s.following = topics
		s.sub.Follow(topics...)
	}
}

func (s *session) handle(ctx context.Context, r Request) error {
	switch r.Type {
	case "cursor":
		s.moveCursor(r)
		return nil
	case "ping":
		return s.send(signal{"pong"})
	case "push":
		err := s.push(ctx, r)
		if needsReset(err) {
			return s.reset(ctx)
		}
		refusal := fault.As(err)
		if refusal == nil {
			return err
		}
		if err := s.catchUp(ctx); err != nil {
			return err
		}
		return s.send(refusedMessage{"refused", refusal.Code, refusal.Message})
	}
	return fault.Invalid("unknown_message", "After hello, a message must be a push, a cursor or a ping.")
}

// react checks access before it passes anything on.
func (s *session) react(ctx context.Context, events []pubsub.Hint) error {
	var peers []string
	var text, broad, reviewed bool
	for _, e := range events {
		switch {
		case e.Topic == s.presenceTopic():
			peers = append(peers, e.Data)
		case hint.IsReviewTopic(e.Topic):
			reviewed = true
		case e.Note == "":
			broad = true
		case e.Note == s.noteID:
			text = true
		}
	}
	if s.crowded() && !broad && !reviewed {
		s.round, s.held = s.join(ctx), peers
		return nil
	}
	if broad {
		if err := s.follow(ctx); err != nil {
			return err
		}
	}
	// A cursor alone needs no check: an event would have said so if access had changed.
	if text || broad || reviewed {
		if err := s.catchUp(ctx); err != nil {
			return err
		}
	}
	if reviewed {
		if err := s.send(signal{"review"}); err != nil {
			return err
		}
	}
	return s.meet(peers)
}

// catchUp sends the note's state if it changed, and the logged changes that the editor has not been sent.
func (s *session) catchUp(ctx context.Context) error {
	for {
		var n note.Checked
		edits, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (_ []note.Edit, err error) {
			if n, err = s.open(tx, access.Viewer); err != nil {
				return nil, err
			}
			return note.EditsAfter(tx, n, s.version, maxUpdates)
		})
		if err == nil {
			err = s.sendState(n)
		}
		if err == nil {
			err = s.sendEdits(edits)
		}
		if err != nil || len(edits) < maxUpdates {
			return err
		}
	}
}

func (s *session) sendEdits(edits []note.Edit) error {
	if len(edits) == 0 {
		return nil
	}
	message := updatesMessage{"updates", make([]update, len(edits))}
	for i, e := range edits {
		message.Updates[i] = update{Version: e.Version, Before: e.Checksum, Changes: e.Change, AuthorID: e.AuthorID}
		if s.version = e.Version; s.own(e) {
			message.Updates[i].ClientID = e.ClientID
		}
	}
	return s.send(message)
}

func (s *session) stateOf(n note.Checked, role access.Role) stateMessage {
	return stateMessage{"state", s.room.me.PeerID, role, n.Title, string(n.Kind), n.Trashed(), n.Conflicted}
}

func (s *session) sendState(n note.Checked) error {
	state := s.stateOf(n, n.Role)
	if state == s.state {
		return nil
	}
	s.state = state
	return s.send(state)
}

// reset sends the whole text, from which updates then go on.
func (s *session) reset(ctx context.Context) error {
	var n note.Checked
	text, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (_ string, err error) {
		if n, err = s.open(tx, access.Viewer); err != nil {
			return "", err
		}
		return note.Text(tx, n)
	})
	if err == nil {
		err = s.sendState(n)
	}
	if err != nil {
		return err
	}
	s.version = n.Version
	return s.send(resetMessage{"reset", n.Version, delta.NewDoc(text).Checksum(), text})
}
