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

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// Connection says what to connect a folder to, and how to ask the user.
type Connection struct {
	HubURL string
	// Workspace is the id or name of the one workspace that the folder is to be, if any.
	Workspace string
	// SignIn starts the client's session. It is told whose the folder is, if it is connected already.
	SignIn func(ctx context.Context, c *client.Client, username string) (client.User, error)
	// ConfirmUpload is asked before existing files go to a team workspace. An error declines.
	ConfirmUpload func(workspace string) error
}

// Connect ties a folder to a hub, making the folder if need be. It syncs nothing. On a folder
// that is connected already it signs in again, perhaps at the hub's new address, and keeps the state.
func Connect(ctx context.Context, opts Options, to Connection) (link state.Link, err error) {
	if opts, err = opts.complete(); err != nil {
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
	if _, err := opts.connected(); err == nil {
		return reconnect(ctx, opts, to, c, hub)
	}
	hasFiles, err := checkFolder(opts.Dir, to.Workspace == "")
	if err != nil {
		return link, err
	}
	link = state.Link{SpokeID: newID(), HubURL: c.URL, HubID: hub.HubID}
	if _, err := opts.tokenFile(link); err != nil { // Before an invite is spent.
		return link, err
	}
	user, err := to.SignIn(ctx, c, "")
	if err != nil {
		return link, err
	}
	link.UserID, link.Username = user.ID, user.Username
	if to.Workspace != "" {
		w, err := findWorkspace(ctx, c, to.Workspace)
		if err == nil && hasFiles && !w.Personal {
			err = to.ConfirmUpload(w.Name)
		}
		if link.WorkspaceID = w.ID; err != nil {
			return link, err
		}
	}
	return link, create(opts, link, c.Token)
}

func checkFolder(dir string, needsShared bool) (hasFiles bool, err error) {
	if outer := Find(dir); outer != dir {
		return false, fmt.Errorf("%s is inside %s, which is connected already", dir, outer)
	}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return false, err
	}
	for _, entry := range entries {
		if needsShared && strings.EqualFold(entry.Name(), sharedDir) {
			return false, fmt.Errorf("%s already has %q, the name kept for what others share with you; rename it or move it away", dir, entry.Name())
		}
		hasFiles = hasFiles || !filename.IsLocal(entry.Name())
	}
	return hasFiles, nil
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
		return protocol.Workspace{}, fmt.Errorf("you have no workspace %q; yours are:%s", idOrName, describe(page.Workspaces))
	case 1:
		return found[0], nil
	}
	return protocol.Workspace{}, fmt.Errorf("several workspaces are named %q; give the id:%s", idOrName, describe(found))
}

// create makes the state file last, and whole, for it is what makes a folder connected.
func create(opts Options, link state.Link, token string) error {
	if err := errors.Join(os.MkdirAll(opts.Dir, 0o750), os.MkdirAll(opts.file(stateDir), 0o700)); err != nil {
		return err
	}
	held, err := lock(opts)
	if err != nil {
		return err
	}
	defer held.Close()
	if _, err := opts.connected(); err == nil {
		return fmt.Errorf("%w: %s", ErrBusy, opts.Dir)
	}
	fresh := opts.file(stateFile + ".new")
	if err := errors.Join(removeFiles(fresh, fresh+"-journal", opts.file(stateFile+"-journal")), opts.writeToken(link, token)); err != nil {
		return err
	}
	if err := state.Create(fresh, link); err != nil {
		return err
	}
	// The folder may be a Git repository too.
	if err := os.WriteFile(opts.file(stateDir+"/.gitignore"), []byte("*\n"), 0o600); err != nil {
		return err
	}
	return errors.Join(os.Rename(fresh, opts.file(stateFile)), removeFiles(fresh+"-journal"))
}

func removeFiles(names ...string) error {
	for _, name := range names {
		if err := os.Remove(name); err != nil && !disk.IsAbsent(err) {
			return err
		}
	}
	return nil
}

func reconnect(ctx context.Context, opts Options, to Connection, c *client.Client, hub protocol.Hub) (link state.Link, err error) {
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
	} else if user.ID != link.UserID {
		return link, fmt.Errorf("this folder belongs to another account (%s); run 'felloe disconnect' first", link.Username)
	}
	if to.Workspace != "" {
		if w, err := findWorkspace(ctx, c, to.Workspace); err != nil {
			return link, err
		} else if w.ID != link.WorkspaceID {
			return link, errors.New("this folder was not connected to that workspace; use another folder")
		}
	}
	previous := *c
	previous.Token, _ = opts.readToken(link)
	link.HubURL, link.Username = c.URL, user.Username
	if err := opts.writeToken(link, c.Token); err != nil {
		return link, err
	}
	if previous.Token != "" {
		_ = previous.Logout(ctx) // It has most likely ended already.
	}
	s.state.Link, s.state.Failure = link, nil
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
	r := &run{Spoke: s, ctx: ctx}
	if r.identify() == nil {
		err := s.client.Logout(ctx)
		ended = err == nil || client.HasStatus(err, http.StatusUnauthorized)
	}
	if err := s.rescueDetached(); err != nil {
		return ended, err
	}
	token, err := s.opts.tokenFile(s.state.Link)
	if err != nil {
		return ended, err
	}
	s.unload()
	dir := s.opts.file(stateDir)
	err = removeFiles(token, s.opts.file(stateFile), s.opts.file(stateFile+"-journal"), s.opts.file(tmpDir), s.opts.file(categoryFile))
	if err = errors.Join(err, s.Close()); err != nil {
		return ended, err
	}
	_ = os.Remove(s.opts.file(lockFile))
	if left, _ := os.ReadDir(dir); len(left) <= 1 {
		_, _ = os.Remove(filepath.Join(dir, ".gitignore")), os.Remove(dir)
	}
	return ended, nil
}

// rescueDetached saves the work that only the state holds.
func (s *Spoke) rescueDetached() error {
	r, err := s.begin(context.Background())
	if err != nil {
		return err
	}
	defer r.close()
	const reason = "the folder was disconnected before it was sent"
	unsentCategories := false
	for _, p := range s.state.Outbox() {
		if unsentCategories = unsentCategories || p.Path == categoryFile; p.Detached {
			err = errors.Join(err, r.rescueContent(p.Path, strings.NewReader(p.Change.Body), reason))
		}
	}
	if data, _ := r.folder.Read(categoryFile); len(data) > 0 && (unsentCategories || protocol.Hash(string(data)) != s.state.Listed.Hash) {
		err = errors.Join(err, r.rescueCopy(categoryFile, categoryFile, reason))
	}
	return errors.Join(err, r.folder.Flush())
}
