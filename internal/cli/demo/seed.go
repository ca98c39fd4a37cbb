package demo

import (
	"bytes"
	"context"
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/review"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// samples is laid out as a spoke is: a note is Title.md, with its children in Title/.
//
//go:embed notes
var samples embed.FS

const guest = "guest"

// seeder fills a hub through the operations that the API calls.
type seeder struct {
	*hub.Hub
	workspaceID string
	actors      map[string]access.Actor // by username
	notes       map[string]note.Note    // by title
}

func seed(ctx context.Context, h *hub.Hub, password string) ([]Account, error) {
	s := seeder{Hub: h, actors: map[string]access.Actor{}, notes: map[string]note.Note{}}
	usernames := slices.Concat([]string{guest}, access.RoleNames)
	slices.Reverse(usernames)
	if err := s.addPeople(ctx, usernames, password); err != nil {
		return nil, err
	}
	if err := s.addNotes(ctx, "notes", note.Place{WorkspaceID: s.workspaceID}); err != nil {
		return nil, err
	}
	if err := s.share(ctx); err != nil {
		return nil, err
	}
	accounts := make([]Account, len(usernames))
	for i, username := range usernames {
		first := "Welcome"
		if username == guest {
			first = "For guests"
		}
		accounts[i] = Account{Username: username, actor: s.actors[username], landing: "/notes/" + s.notes[first].ID}
	}
	return accounts, s.discuss(ctx)
}

func (s *seeder) addPeople(ctx context.Context, usernames []string, password string) error {
	hash, err := s.Identity.Passwords.Hash(ctx, password)
	if err != nil {
		return err
	}
	for _, username := range usernames {
		u, err := store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (identity.User, error) {
			return s.Identity.Add(tx, access.Actor{Operator: true}, identity.User{
				Username: username, Name: strings.ToUpper(username[:1]) + username[1:],
				Email: username + "@example.com", EmailVerified: true,
				IsAdmin: username == "owner", IsGuest: username == guest,
			}, hash)
		})
		if err != nil {
			return err
		}
		s.actors[username] = access.Actor{UserID: u.ID}
	}
	owner := s.actors["owner"]
	team, err := s.Workspaces.Create(ctx, owner, workspace.NewWorkspace{Draft: workspace.Draft{
		Name: "Demo", Description: "A tour of Felloe, and a few pages that most teams need.",
	}})
	if err != nil {
		return err
	}
	s.workspaceID = team.ID
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		for role := access.Viewer; role < access.Owner; role++ {
			member := s.actors[role.String()]
			if err := s.Workspaces.SetRole(tx, owner, team.ID, member.UserID, role, owner.UserID); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *seeder) addNotes(ctx context.Context, folder string, at note.Place) error {
	entries, err := samples.ReadDir(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.IsDir() {
			continue
		}
		n, err := s.addNote(ctx, path.Join(folder, entry.Name()), at)
		if err != nil {
			return err
		}
		s.notes[n.Title] = n
		if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.IsDir() && e.Name() == n.Title }) {
			if err := s.addNotes(ctx, path.Join(folder, n.Title), note.Place{ParentID: n.ID}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *seeder) addNote(ctx context.Context, file string, at note.Place) (note.Note, error) {
	owner := s.actors["owner"]
	content, err := samples.ReadFile(file)
	if err != nil {
		return note.Note{}, err
	}
	title, isText := strings.CutSuffix(path.Base(file), ".md")
	if isText {
		draft := note.Draft{Title: title, Body: string(content), Restricted: title == "Restricted", Place: at}
		return s.Notes.Create(ctx, owner, draft)
	}
	n, err := s.Notes.Create(ctx, owner, note.Draft{Title: title, Kind: protocol.KindFile, Place: at})
	if err != nil {
		return n, err
	}
	return s.Notes.PutContent(ctx, owner, n.ID, bytes.NewReader(content), int64(len(content)))
}

func (s *seeder) share(ctx context.Context) error {
	for title, grant := range map[string]note.NewGrant{
		"For guests": {UserID: s.actors[guest].UserID, Role: access.Commenter},
		"Restricted": {UserID: s.actors["editor"].UserID, Role: access.Viewer},
	} {
		if _, err := s.Notes.Share(ctx, s.actors["owner"], s.notes[title].ID, grant); err != nil {
			return err
		}
	}
	return nil
}

// discuss leaves a thread and a suggestion to be answered.
func (s *seeder) discuss(ctx context.Context) error {
	n := s.notes["Comments and suggestions"]
	_, err := s.Review.Start(ctx, s.actors["commenter"], n.ID, review.NewThread{
		Quote: "stays with its passage", Body: "This is such a thread. @editor, answer it or resolve it.",
	})
	if err != nil {
		return err
	}
	_, err = s.Review.Suggest(ctx, s.actors["suggester"], n.ID, review.Proposal{
		Body: strings.Replace(*n.Body, "mistkae", "mistake", 1), BaseVersion: n.Version, Message: new("Mend the typo"),
	})
	return err
}
