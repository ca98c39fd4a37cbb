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
	"github.com/felloe/felloe/internal/hub/notes/notify"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/text/words"
)

const maxMentions = 50

// mentionPattern leaves out the @ of an email address.
var mentionPattern = regexp.MustCompile(`(?:^|[^\pL\pN._-])@([\pL\pN][\pL\pM\pN._-]*)`)

// mentionable are the readers of note $2 whom user $1 may be shown. A guest has no directory, and knows only
// the note's owner, its authors, and those who spoke where the guest can see it.
var mentionable = `SELECT u.id, u.username, u.name FROM notes n CROSS JOIN users u WHERE n.id = $2 AND u.type = 'user'
	AND (EXISTS (SELECT 1 FROM users WHERE id = $1 AND NOT is_guest) OR u.id = n.owner_id
		OR u.id IN (SELECT author_id FROM revisions WHERE note_id = $2)
		OR u.id IN (SELECT c.author_id FROM threads t CROSS JOIN comments c WHERE t.note_id = $2 AND c.thread_id = t.id AND ` + Seen + `))
	AND ` + access.ReadableBy("u.id")

// People lists whom actor can mention on a note.
func (s *Service) People(ctx context.Context, actor access.Actor, noteID, query string, page store.Page) (store.List[identity.Person], error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (store.List[identity.Person], error) {
		if _, err := note.Require(tx, actor, noteID, access.Commenter); err != nil {
			return store.List[identity.Person]{}, err
		}
		return store.Paged[identity.Person](tx, page, "u.username_key", mentionable+` AND u.id <> $1 AND u.name_key LIKE $3 ESCAPE '\'`,
			actor.UserID, noteID, "%"+store.Literally(words.Fold(query))+"%")
	})
}

// usernames returns what a text mentions, both with and without the full stop that may end its sentence.
func usernames(text string) []string {
	var names []string
	for _, match := range mentionPattern.FindAllStringSubmatch(text, maxMentions) {
		name := field.Key(match[1])
		names = append(names, name, strings.TrimRight(name, "._-"))
	}
	return names
}

// mention tells those whom news.Text mentions and the earlier text did not, and returns them.
func (s *Service) mention(tx *store.Tx, actor access.Actor, t Thread, news notify.News, earlier string) ([]string, error) {
	old := usernames(earlier)
	names := slices.DeleteFunc(usernames(news.Text), func(name string) bool { return slices.Contains(old, name) })
	if len(names) == 0 {
		return nil, nil
	}
	ids, err := store.All[string](tx, `SELECT id FROM (`+mentionable+` AND u.username_key IN each($3)) named`, actor.UserID, t.NoteID, names)
	if err != nil {
		return nil, err
	}
	news.Kind = notify.KindMention
	return ids, s.tell(tx, actor, t, news, ids)
}
