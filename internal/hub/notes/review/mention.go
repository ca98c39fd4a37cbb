package review

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/text/words"
)

const maxMentions = 50

// mentionPattern leaves out the @ of an email address.
var mentionPattern = regexp.MustCompile(`(?:^|[^\pL\pN._-])@([\pL\pN][\pL\pM\pN._-]*)`)

// mentionable is a FROM clause with its WHERE, for the readers u of a note whom actor may be shown.
func mentionable(actor access.Actor, noteID string) store.Fragment {
	return store.SQL(`notes n CROSS JOIN users u WHERE n.id = $1 AND u.type = 'user' AND {2} AND {3}`,
		noteID, note.KnownTo(actor, noteID), access.ReadableBy("u.id", "n"))
}

// PeopleFilter narrows the people to mention, by name and to those who will see the comment.
type PeopleFilter struct {
	Query    string `query:"q" doc:"Part of a username or name."`
	ThreadID string `query:"thread_id" doc:"For a reply: only those who see this thread."`
	Internal bool   `query:"internal" doc:"For an internal thread or reply: no guests."`
}

// People lists whom actor can mention on a note.
func (s *Service) People(
	ctx context.Context, actor access.Actor, noteID string, f PeopleFilter, page store.Page,
) (store.List[identity.Person], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (none store.List[identity.Person], err error) {
		if _, err := note.Require(tx, actor, noteID, access.Commenter); err != nil {
			return none, err
		}
		t := Thread{Visibility: external}
		if f.ThreadID != "" {
			if t, _, err = requireThread(tx, actor, f.ThreadID, "thread", access.Viewer); err != nil {
				return none, err
			}
		}
		return store.Paged[identity.Person](tx, page, "u.username_key",
			`SELECT u.id, u.username, u.name FROM {1} AND u.id <> $2 AND u.name_key LIKE $3 ESCAPE '\' AND {4}`,
			mentionable(actor, noteID), actor.UserID, "%"+store.Literally(words.Fold(f.Query))+"%",
			t.forComment(f.Internal).seenBy())
	})
}

// mentionedNames returns the usernames that a text mentions, each with and without the full stop that may follow it.
func mentionedNames(text string) []string {
	var names []string
	for _, match := range mentionPattern.FindAllStringSubmatch(text, maxMentions) {
		name := field.Key(match[1])
		names = append(names, name, strings.TrimRight(name, "._-"))
	}
	return names
}

// newlyMentioned returns those whom text mentions and the earlier text did not: the ids of those who may see the
// thread, and the usernames of those who may not.
func newlyMentioned(
	tx *store.Tx, actor access.Actor, t Thread, text, earlier string,
) (ids, notTold []string, _ error) {
	old := mentionedNames(earlier)
	names := slices.DeleteFunc(mentionedNames(text), func(name string) bool { return slices.Contains(old, name) })
	if len(names) == 0 {
		return nil, nil, nil
	}
	type row struct {
		ID, Username string
		Sees         bool
	}
	err := store.Each(tx, func(r row) error {
		if r.Sees {
			ids = append(ids, r.ID)
		} else {
			notTold = append(notTold, r.Username)
		}
		return nil
	}, `SELECT u.id, u.username, {3} AS sees FROM {1} AND u.username_key IN each($2) ORDER BY u.username_key`,
		mentionable(actor, t.NoteID), names, t.seenBy())
	return ids, notTold, err
}
