package feed

import (
	"context"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/pubsub"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// recheckEvery catches what no event announces, such as a session that runs out.
const recheckEvery = 30 * time.Second

// Watch calls changed at once, and then whenever a pull may have something new for actor.
// It returns when ctx or the session ends.
func (s *Service) Watch(ctx context.Context, actor access.Actor, changed func() error) error {
	sub := s.DB.Hints.Subscribe(actor.UserID)
	defer sub.Close()
	recheck := time.NewTicker(recheckEvery)
	defer recheck.Stop()
	var following []string
	for events := []pubsub.Hint{{Topic: actor.UserID}}; ; {
		news, topics, err := s.weigh(ctx, actor, events)
		if err != nil {
			return err
		}
		if topics != nil && !slices.Equal(topics, following) {
			// Look again once the new topics are followed, or an event in between would be missed.
			following = topics
			sub.Follow(topics...)
			continue
		}
		if news {
			if err := changed(); err != nil {
				return err
			}
		}
		select {
		case <-sub.Ready:
		case <-recheck.C:
		case <-ctx.Done():
			return ctx.Err()
		}
		events = sub.Take()
	}
}

// weigh says whether events concern actor, and returns the topics to follow if those may have changed.
func (s *Service) weigh(ctx context.Context, actor access.Actor, events []pubsub.Hint) (news bool, topics []string, err error) {
	err = s.DB.Read(ctx, func(tx *store.Tx) (err error) {
		if err := identity.StillSignedIn(tx, actor); err != nil || len(events) == 0 {
			return err
		}
		ids := make([]string, len(events))
		for i, e := range events {
			ids[i] = e.Note
		}
		if news = slices.Contains(ids, ""); news {
			topics, err = Topics(tx, actor)
			return err
		}
		news, err = tx.Exists(`SELECT 1 FROM notes n WHERE n.id IN each($1) AND {2}`, ids, access.Readable(actor, "n"))
		return err
	})
	return news, topics, err
}

// Topics lists where the events that concern actor are published: at the user, their groups, and the workspaces they reach.
func Topics(tx *store.Tx, actor access.Actor) ([]string, error) {
	topics, err := groupsOf(tx, actor)
	if err != nil {
		return nil, err
	}
	reaches, err := note.AccessibleWorkspaces(tx, actor)
	for _, r := range reaches {
		topics = append(topics, r.ID)
	}
	return append(topics, actor.UserID), err
}
