package feed

import (
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/pubsub"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// recheckEvery catches what no hint announces, such as a session that runs out.
const recheckEvery = 30 * time.Second

// Watch calls changed at once, and then whenever a pull may have something new for actor.
// It returns when ctx or the session ends.
func (s *Service) Watch(ctx context.Context, actor access.Actor, changed func(protocol.Event) error) error {
	sub := s.DB.Hints.Subscribe(actor.UserID)
	defer sub.Close()
	recheck := time.NewTicker(recheckEvery)
	defer recheck.Stop()
	var following []string
	// The loop starts with a hint that names no note, so it finds the topics and calls changed.
	hints := []pubsub.Hint{{Topic: actor.UserID}}
	for {
		news, topics, err := s.checkHints(ctx, actor, hints)
		if err != nil {
			return err
		}
		if topics != nil && !slices.Equal(topics, following) {
			// Look again once the new topics are followed, or a hint in between would be missed.
			following = topics
			sub.Follow(topics...)
			continue
		}
		if news != nil {
			if err := changed(*news); err != nil {
				return err
			}
		}
		select {
		case <-sub.Ready:
		case <-recheck.C:
		case <-ctx.Done():
			return ctx.Err()
		}
		hints = sub.Take()
		if actor.Spoke {
			hints = slices.DeleteFunc(hints, func(hint pubsub.Hint) bool { return hint.Change == pubsub.Arranged })
		}
	}
}

// checkHints checks that actor is still signed in, and returns what the hints mean to them, or nil.
// A hint that names no note may mean a change of access, so then it also returns the topics to follow.
func (s *Service) checkHints(
	ctx context.Context, actor access.Actor, hints []pubsub.Hint,
) (news *protocol.Event, topics []string, err error) {
	ids := make([]string, len(hints))
	for i, hint := range hints {
		ids[i] = hint.Note
	}
	err = s.DB.Read(ctx, func(tx *store.Tx) (err error) {
		if err := identity.StillSignedIn(tx, actor); err != nil {
			return err
		}
		if len(ids) == 0 {
			return nil
		}
		if slices.Contains(ids, "") {
			news = &protocol.Event{Type: protocol.EventChanged}
			topics, err = Topics(tx, actor)
			return err
		}
		readable, err := store.All[string](tx, `SELECT n.id FROM notes n WHERE n.id IN each($1) AND {2} ORDER BY n.id`,
			ids, access.Readable(actor, "n"))
		news = describe(hints, readable)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return news, topics, nil
}

// describe sums up the hints about readable notes. The others leave no trace in it, and alone they give nil.
func describe(hints []pubsub.Hint, readable []string) *protocol.Event {
	if len(readable) == 0 {
		return nil
	}
	news := &protocol.Event{Type: protocol.EventChanged, Notes: readable, Edited: true}
	for _, hint := range hints {
		switch {
		case !slices.Contains(readable, hint.Note), hint.Change == pubsub.Edited:
		case hint.Change == pubsub.Titled, hint.Change == pubsub.Arranged:
			news.Edited = false
		default:
			return &protocol.Event{Type: protocol.EventChanged}
		}
	}
	return news
}

// Topics lists where the hints that concern actor are published: at the user, their groups, and their workspaces.
func Topics(tx *store.Tx, actor access.Actor) ([]string, error) {
	topics, err := groupsOf(tx, actor)
	if err != nil {
		return nil, err
	}
	workspaces, err := note.AccessibleWorkspaces(tx, actor)
	if err != nil {
		return nil, err
	}
	for _, w := range workspaces {
		topics = append(topics, w.ID)
	}
	return append(topics, actor.UserID), nil
}
