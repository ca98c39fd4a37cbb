package demo

import (
	"bytes"
	"cmp"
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
	if err := s.organize(ctx); err != nil {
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
	// Notes come first, so that a directory finds the note whose children it holds.
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return cmp.Compare(a.Type(), b.Type()) })
	for _, entry := range entries {
		name := path.Join(folder, entry.Name())
		if entry.IsDir() {
			err = s.addFolder(ctx, name, at)
		} else {
			s.notes[strings.TrimSuffix(entry.Name(), ".md")], err = s.addNote(ctx, name, at)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *seeder) addFolder(ctx context.Context, folder string, at note.Place) (err error) {
	title := path.Base(folder)
	if _, isNote := s.notes[title]; !isNote {
		draft := note.Draft{Title: title, Kind: protocol.KindFolder, Place: at}
		if s.notes[title], err = s.Notes.Create(ctx, s.actors["owner"], draft); err != nil {
			return err
		}
	}
	return s.addNotes(ctx, folder, note.Place{ParentID: s.notes[title].ID})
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

// organize sets what files cannot hold: the order, a default template, the home page and a favourite.
func (s *seeder) organize(ctx context.Context) error {
	owner := s.actors["owner"]
	for _, title := range []string{
		"Welcome", "Handbook", "Planning", "Minutes", "Templates", "For guests",
		"Writing", "Comments and suggestions", "Roles and sharing", "A folder on your computer",
	} {
		n := s.notes[title]
		last := note.Destination{Place: note.Place{WorkspaceID: n.WorkspaceID, ParentID: n.ParentID}, SameParent: true}
		if _, err := s.Notes.Move(ctx, owner, n.ID, last); err != nil {
			return err
		}
	}
	minutes := note.Patch{Icon: new("📅"), DefaultTemplateID: new(s.notes["Weekly minutes"].ID)}
	if _, err := s.Notes.Update(ctx, owner, s.notes["Minutes"].ID, minutes); err != nil {
		return err
	}
	home := workspace.SettingsChange{HomeID: new(s.notes["Welcome"].ID)}
	if _, err := s.Workspaces.Update(ctx, owner, s.workspaceID, home); err != nil {
		return err
	}
	for username, actor := range s.actors {
		if username == guest {
			continue
		}
		if err := s.Notes.SetFavorite(ctx, actor, s.notes["Offline search"].ID, true); err != nil {
			return err
		}
	}
	return nil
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
