package spoke

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/scan"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/textfile"
)

// A folder whose state is lost can be connected again. Its Shared directory must come from this hub, or the files in it
// would be taken for the notes of the user's teams.

func errForeignShared(dir, name string) error {
	return fmt.Errorf("%s already has %q, the name kept for what others share with you, and it is not from this hub; "+
		"rename it or move it away", dir, name)
}

// sharedFile is a file in a workspace's directory.
type sharedFile struct{ workspace, stem string }

// checkShared fails unless Shared is empty but for the user's workspaces, or one of those holds a note of the hub's.
// That is a file with the note's name and content. If this device has synced with the hub before, it is enough that
// most files have the names of notes.
func checkShared(ctx context.Context, opts Options, c *client.Client) error {
	workspaces, hashes, err := listHub(ctx, c)
	if err != nil {
		return err
	}
	folder, err := disk.Open(opts.Dir, opts.Step)
	if err != nil {
		return err
	}
	defer folder.Close()
	_, err = folder.Stat(state.LockFile) // Disconnecting, as from another hub, removes the lock file.
	syncedBefore := err == nil || opts.hasTokenFor(c.URL)

	var ours bool
	var found, namesakes int
	err = fs.WalkDir(os.DirFS(opts.Dir), state.SharedDir, func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name == state.SharedDir {
			return nil
		}
		workspace, below, _ := strings.Cut(strings.TrimPrefix(name, state.SharedDir+"/"), "/")
		if filename.IsLocal(entry.Name()) || below == "" && entry.IsDir() && workspaces[filename.Fold(workspace)] {
			return nil
		}
		stem, _, _ := filename.CutMarkdown(entry.Name())
		known := hashes[sharedFile{filename.Fold(workspace), filename.Fold(stem)}]
		if len(known) > 0 && known[contentHash(folder, name)] {
			ours = true
			return fs.SkipAll
		}
		if len(known) > 0 {
			namesakes++
		}
		found++
		return nil
	})
	if err != nil {
		return err
	}
	if ours || found == 0 || syncedBefore && 2*namesakes > found {
		return nil
	}
	return errForeignShared(opts.Dir, state.SharedDir)
}

// contentHash returns "" for what is blank or cannot be read.
func contentHash(folder *disk.Folder, name string) string {
	if _, _, markdown := filename.CutMarkdown(name); !markdown {
		hash, _ := scan.HashFile(folder, name)
		return hash
	}
	_, content, _ := scan.ReadText(folder, name, "", textfile.Form{})
	return content.Hash
}

// listHub returns the folded names of the user's workspaces, and the hashes of their notes.
func listHub(ctx context.Context, c *client.Client) (map[string]bool, map[sharedFile]map[string]bool, error) {
	workspaces := map[string]bool{}
	hashes := map[sharedFile]map[string]bool{}
	for page := (protocol.Page{More: true}); page.More; {
		var err error
		if page, err = c.Pull(ctx, protocol.PullRequest{Cursor: page.Cursor}); err != nil {
			return nil, nil, err
		}
		names := map[string]string{}
		for _, w := range page.Workspaces {
			names[w.ID] = filename.Fold(filename.Safe(w.Name))
			workspaces[names[w.ID]] = true
		}
		for _, n := range page.Notes {
			at := sharedFile{names[n.WorkspaceID], filename.Fold(filename.Safe(n.Title))}
			if hashes[at] == nil {
				hashes[at] = map[string]bool{}
			}
			hashes[at][n.Hash] = n.Size > 0
		}
	}
	return workspaces, hashes, nil
}

// isDamaged reports whether a folder has a state file that cannot be read.
func isDamaged(opts Options) bool {
	s, err := state.Open(opts.file(state.File))
	if err != nil {
		return state.IsDamaged(err)
	}
	_ = s.Close() // Nothing was written.
	return false
}

// clearLostState removes what is left of a state. Files that were on their way somewhere may be the user's only copy.
func clearLostState(opts Options) error {
	if waiting, _ := os.ReadDir(opts.file(state.TmpDir)); len(waiting) > 0 {
		to := path.Join(state.RescuedDir, time.Now().Format("2006-01-02 15.04.05")+" interrupted sync")
		if err := os.MkdirAll(opts.file(state.RescuedDir), 0o700); err != nil {
			return err
		}
		if err := os.Rename(opts.file(state.TmpDir), opts.file(to)); err != nil {
			return err
		}
	}
	return removeFiles(opts.file(state.File), opts.file(state.File+"-journal"))
}
