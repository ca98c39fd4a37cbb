package spoke

import (
	"fmt"
	"io"
	"path"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/spoke/disk"
)

// rescue saves work under .felloe/rescued, at the path that it had, and reports it.
func (r *run) rescue(name, reason string, save func(to string) error) error {
	stamp, within := time.Now().Format("2006-01-02 15.04.05"), strings.TrimPrefix(name, stateDir+"/")
	for n := 1; ; n++ {
		to := path.Join(rescuedDir, stamp, within)
		if n > 1 {
			to = path.Join(rescuedDir, fmt.Sprintf("%s (%d)", stamp, n), within)
		}
		if _, err := r.folder.Stat(to); err == nil || disk.IsUnderFile(err) && n < 1000 {
			continue
		}
		err := r.folder.MkdirAll(path.Dir(to))
		if err == nil {
			err = save(to)
		}
		if err != nil {
			return fmt.Errorf("cannot rescue %s: %w", name, err)
		}
		problem := Problem{Kind: ProblemRescued, Path: name, Message: reason, SavedAs: to}
		r.notices, r.state.Notices = append(r.notices, problem), append(r.state.Notices, problem)
		return nil
	}
}

func (r *run) rescueMove(from, name, reason string) error {
	return r.rescue(name, reason, func(to string) error { return r.folder.Rename(from, to) })
}

func (r *run) rescueCopy(from, name, reason string) error {
	file, err := r.folder.Open(from)
	if err != nil {
		return err
	}
	defer file.Close()
	return r.rescueContent(name, file, reason)
}

func (r *run) rescueContent(name string, content io.Reader, reason string) error {
	return r.rescue(name, reason, func(to string) error { return r.folder.Create(to, content, 0o600, time.Time{}) })
}

// rescued lists what is under .felloe/rescued now, each with its reason if that is known.
func (r *run) rescued() (problems []Problem) {
	known := map[string]Problem{}
	for _, notice := range r.state.Notices {
		known[notice.SavedAs] = notice
	}
	var walk func(dir string)
	walk = func(dir string) {
		infos, _ := r.folder.List(dir)
		for _, info := range infos {
			name := path.Join(dir, info.Name)
			if notice, ok := known[name]; ok {
				problems = append(problems, notice)
			} else if info.Mode.IsDir() {
				walk(name)
			} else if !strings.HasPrefix(info.Name, ".") {
				problems = append(problems, Problem{Kind: ProblemRescued, Path: info.Name, Message: "the hub did not take it", SavedAs: name})
			}
		}
	}
	walk(rescuedDir)
	return problems
}
