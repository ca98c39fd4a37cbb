package execute

import (
	"fmt"
	"io"
	"path"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// rescue saves work under .felloe/rescued, at the path that it had, and reports it.
func (x *Executor) rescue(name, reason string, save func(to string) error) error {
	to := x.rescuePlace(strings.TrimPrefix(name, state.Dir+"/"))
	if err := x.Folder.MkdirAll(path.Dir(to)); err != nil {
		return fmt.Errorf("cannot rescue %s: %w", name, err)
	}
	if err := save(to); err != nil {
		return fmt.Errorf("cannot rescue %s: %w", name, err)
	}
	problem := state.Problem{Kind: state.ProblemRescued, Path: name, Message: reason, SavedAs: to}
	x.Notices = append(x.Notices, problem)
	x.State.Notices = append(x.State.Notices, problem)
	return nil
}

func (x *Executor) rescuePlace(name string) string {
	stamp := time.Now().Format("2006-01-02 15.04.05")
	to := path.Join(state.RescuedDir, stamp, name)
	for n := 2; ; n++ {
		if _, err := x.Folder.Stat(to); err != nil && (!disk.IsUnderFile(err) || n > 1000) {
			return to
		}
		to = path.Join(state.RescuedDir, fmt.Sprintf("%s (%d)", stamp, n), name)
	}
}

func (x *Executor) rescueMove(from, name, reason string) error {
	return x.rescue(name, reason, func(to string) error { return x.Folder.Rename(from, to) })
}

// rescueLifted leaves the file in .felloe/tmp too. Until the state says that it has left, its absence would pass for
// the user's delete. The rescued file is a hard link where possible, since a program may still be writing to it.
func (x *Executor) rescueLifted(from, name, reason string) error {
	return x.rescue(name, reason, func(to string) error { return x.Folder.Link(from, to) })
}

func (x *Executor) rescueCopy(from, name, reason string) error {
	return x.rescue(name, reason, func(to string) error { return x.Folder.Copy(from, to) })
}

func (x *Executor) rescueContent(name string, content io.Reader, reason string) error {
	return x.rescue(name, reason, func(to string) error { return x.Folder.Create(to, content, 0o600, time.Time{}) })
}

// Rescued lists what is under .felloe/rescued now, each with its reason if that is known.
func (x *Executor) Rescued() (problems []state.Problem) {
	known := map[string]state.Problem{}
	for _, notice := range x.State.Notices {
		known[notice.SavedAs] = notice
	}
	var walk func(dir string)
	walk = func(dir string) {
		infos, _ := x.Folder.List(dir)
		for _, info := range infos {
			name := path.Join(dir, info.Name)
			notice, ok := known[name]
			switch {
			case ok:
				problems = append(problems, notice)
			case info.Mode.IsDir():
				walk(name)
			case !strings.HasPrefix(info.Name, "."):
				problems = append(problems, state.Problem{
					Kind: state.ProblemRescued, Path: info.Name, Message: "the hub did not take it", SavedAs: name,
				})
			}
		}
	}
	walk(state.RescuedDir)
	return problems
}

// RescueOutbox saves the work that only the state holds, before the state is removed.
func (x *Executor) RescueOutbox() error {
	const reason = "the folder was disconnected before it was sent"
	data, _ := x.Folder.Read(state.CategoryPath) // There may be no such file.
	unsentCategories := protocol.Hash(string(data)) != x.State.Listed.Hash
	for _, p := range x.State.Outbox() {
		unsentCategories = unsentCategories || p.Path == state.CategoryPath
		if !p.Detached {
			continue
		}
		if err := x.rescueContent(p.Path, strings.NewReader(p.Change.Body), reason); err != nil {
			return err
		}
	}
	if len(data) > 0 && unsentCategories {
		if err := x.rescueCopy(state.CategoryPath, state.CategoryPath, reason); err != nil {
			return err
		}
	}
	if err := x.CheckReplaced(); err != nil {
		return err
	}
	return x.Folder.Flush()
}
