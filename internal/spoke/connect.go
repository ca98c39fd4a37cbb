package spoke

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/execute"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// Connection says what to connect a folder to, and how to ask the user.
type Connection struct {
	HubURL string
	// Workspace is the id or name of the one workspace that the folder is to be, if any.
	Workspace string
	// SignIn starts the client's session. username is that of the folder's user, if the folder is connected already.
	SignIn func(ctx context.Context, c *client.Client, username string) (client.User, error)
	// ConfirmUpload is asked before existing files go to a team workspace. An error declines.
	ConfirmUpload func(workspace string) error
}

// Connect ties a folder to a hub, making the folder if need be. It syncs nothing. On a folder
// that is connected already it signs in again, perhaps at the hub's new address, and keeps the state.
func Connect(ctx context.Context, opts Options, to Connection) (link state.Link, err error) {
	if opts, err = opts.withDefaults(); err != nil {
		return link, err
	}
	c, err := client.New(to.HubURL, opts.Transport)
	if err != nil {
		return link, err
	}
	hub, err := c.Hub(ctx)
	if err != nil {
		return link, err
	}
	defer func() {
		if err != nil && c.Token != "" {
			_ = c.Logout(ctx) // A session that nothing holds would only clutter the user's list.
		}
	}()
	if hasWorkingState(opts) {
		return reconnect(ctx, opts, to, c, hub)
	}
	found, err := checkFolder(opts.Dir, to.Workspace == "")
	if err != nil {
		return link, err
	}
	link = state.Link{SpokeID: execute.NewID(), HubURL: c.URL, HubID: hub.HubID}
	if _, err := opts.tokenFile(link); err != nil { // Fail now, before signing in spends an invite.
		return link, err
	}
	user, err := to.SignIn(ctx, c, "")
	if err != nil {
		return link, err
	}
	link.UserID, link.Username = user.ID, user.Username
	if to.Workspace != "" {
		w, err := findWorkspace(ctx, c, to.Workspace)
		if err != nil {
			return link, err
		}
		link.WorkspaceID = w.ID
		if found.files && !w.Personal {
			if err := to.ConfirmUpload(w.Name); err != nil {
				return link, err
			}
		}
	}
	if found.shared {
		if err := checkShared(ctx, opts, c); err != nil {
			return link, err
		}
	}
	return link, create(opts, state.Meta{Link: link, Rejoining: found.shared || found.state}, c.Token)
}

// contents says what a folder has before it is connected: any files, a Shared directory, or what is left of a state.
type contents struct{ files, shared, state bool }

func checkFolder(dir string, needsShared bool) (found contents, err error) {
	if outer := Find(dir); outer != dir {
		return found, fmt.Errorf("%s is inside %s, which is connected already", dir, outer)
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return found, err
	}
	for _, entry := range entries {
		if needsShared && strings.EqualFold(entry.Name(), state.SharedDir) {
			if entry.Name() != state.SharedDir || !entry.IsDir() {
				return found, errForeignShared(dir, entry.Name())
			}
			found.shared = true
		}
		found.files = found.files || !filename.IsLocal(entry.Name())
	}
	// Disconnecting removes the lock, and with it the folder's tie to its hub.
	_, err = os.Stat(filepath.Join(dir, state.LockFile))
	found.state = err == nil
	return found, nil
}

func findWorkspace(ctx context.Context, c *client.Client, idOrName string) (protocol.Workspace, error) {
	page, err := c.Pull(ctx, protocol.PullRequest{Limit: 1})
	if err != nil {
		return protocol.Workspace{}, err
	}
	describe := func(list []protocol.Workspace) (text string) {
		for _, w := range list {
			text += fmt.Sprintf("\n  %s  %s", w.ID, w.Name)
		}
		return text
	}
	found := slices.DeleteFunc(slices.Clone(page.Workspaces), func(w protocol.Workspace) bool {
		return w.ID != idOrName && filename.Fold(w.Name) != filename.Fold(idOrName)
	})
	switch len(found) {
	case 0:
		return protocol.Workspace{}, fmt.Errorf("you have no workspace %q; yours are:%s",
			idOrName, describe(page.Workspaces))
	case 1:
		return found[0], nil
	}
	return protocol.Workspace{}, fmt.Errorf("several workspaces are named %q; give the id:%s",
		idOrName, describe(found))
}

// hasWorkingState reports whether a folder is connected, with a state file that is not damaged.
func hasWorkingState(opts Options) bool {
	_, err := opts.connected()
	return err == nil && !isDamaged(opts)
}

// create sets up .felloe and saves the token. The state file is what makes a folder connected, so it is renamed into
// place last.
func create(opts Options, meta state.Meta, token string) error {
	if err := errors.Join(os.MkdirAll(opts.Dir, 0o750), os.MkdirAll(opts.file(state.Dir), 0o700)); err != nil {
		return err
	}
	held, err := lock(opts)
	if err != nil {
		return err
	}
	defer held.Close()
	if hasWorkingState(opts) {
		return fmt.Errorf("%w: %s", ErrBusy, opts.Dir)
	}
	if err := clearLostState(opts); err != nil {
		return err
	}
	fresh := opts.file(state.File + ".new")
	if err := errors.Join(removeFiles(fresh, fresh+"-journal"), opts.writeToken(meta.Link, token)); err != nil {
		return err
	}
	if err := state.Create(fresh, meta); err != nil {
		return err
	}
	// The folder may be a Git repository too.
	if err := os.WriteFile(opts.file(state.Dir+"/.gitignore"), []byte("*\n"), 0o600); err != nil {
		return err
	}
	return errors.Join(os.Rename(fresh, opts.file(state.File)), removeFiles(fresh+"-journal"))
}

func removeFiles(names ...string) error {
	for _, name := range names {
		if err := os.Remove(name); err != nil && !disk.IsAbsent(err) {
			return err
		}
	}
	return nil
}

func reconnect(
	ctx context.Context, opts Options, to Connection, c *client.Client, hub protocol.Hub,
) (link state.Link, err error) {
	s, err := Open(opts)
	if err != nil {
		return link, err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	link = s.state.Link
	if hub.HubID != link.HubID {
		return link, fmt.Errorf("%s is %w (%s); run 'felloe disconnect' first", c.URL, ErrWrongHub, link.HubURL)
	}
	user, err := to.SignIn(ctx, c, link.Username)
	if err != nil {
		return link, err
	}
	if user.ID != link.UserID {
		return link, fmt.Errorf("this folder belongs to another account (%s); run 'felloe disconnect' first",
			link.Username)
	}
	if to.Workspace != "" {
		w, err := findWorkspace(ctx, c, to.Workspace)
		if err != nil {
			return link, err
		}
		if w.ID != link.WorkspaceID {
			return link, errors.New("this folder was not connected to that workspace; use another folder")
		}
	}
	previous := *c
	previous.Token, _ = opts.readToken(link)
	link.HubURL = c.URL
	link.Username = user.Username
	if err := opts.writeToken(link, c.Token); err != nil {
		return link, err
	}
	if previous.Token != "" {
		_ = previous.Logout(ctx) // The old session has most likely ended already.
	}
	s.state.Link = link
	s.state.Failure = nil
	return link, s.state.Commit()
}

// Disconnect ends a folder's session and removes its token and state. Notes and rescued work stay.
// It reports whether the hub could be told; if not, the session is still listed there.
func Disconnect(ctx context.Context, opts Options) (ended bool, err error) {
	s, err := Open(opts)
	if err != nil {
		return false, err
	}
	defer s.Close()
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	if s.verifyHub(ctx) == nil {
		err := s.client.Logout(ctx)
		ended = err == nil || client.HasStatus(err, http.StatusUnauthorized)
	}
	if err := s.rescueOutbox(); err != nil {
		return ended, err
	}
	token, err := s.opts.tokenFile(s.state.Link)
	if err != nil {
		return ended, err
	}
	s.unload()
	file := s.opts.file
	err = errors.Join(
		removeFiles(token, file(state.File), file(state.File+"-journal"), file(state.TmpDir), file(state.CategoryPath)),
		os.RemoveAll(file(state.PartialDir)),
		os.RemoveAll(file(state.ReplacedDir)),
		s.Close(),
	)
	if err != nil {
		return ended, err
	}
	_ = os.Remove(file(state.LockFile))
	dir := file(state.Dir)
	if left, _ := os.ReadDir(dir); len(left) <= 1 {
		_ = os.Remove(filepath.Join(dir, ".gitignore"))
		_ = os.Remove(dir)
	}
	return ended, nil
}

func (s *Spoke) rescueOutbox() error {
	r, err := s.begin()
	if err != nil {
		return err
	}
	defer r.close()
	return r.exec.RescueOutbox()
}
