package spoke

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
)

// Problem is something that needs the user.
type Problem = state.Problem

// The kinds of problem.
const (
	ProblemConflict = "conflict" // Both versions are kept.
	ProblemHeld     = "held"     // A mass delete waits for a decision.
	ProblemRefused  = "refused"  // A rename, move or delete was put back.
	ProblemRescued  = "rescued"  // Work that the hub did not take is at SavedAs.
	ProblemSkipped  = "skipped"  // A path is not being synced.
)

// Report says what a sync did, in notes.
type Report struct {
	Sent     int       `json:"sent"`
	Received int       `json:"received"`
	Removed  int       `json:"removed"`
	Problems []Problem `json:"problems"`
}

// skip reports a path that cannot be synced as it is. It is looked at again by every sync.
func (r *run) skip(name, why string) {
	r.skipped[name], r.recheck[name] = true, true
	r.problems = append(r.problems, Problem{Kind: ProblemSkipped, Path: name, Message: why})
}

// fail deals with a change on disk that did not work: the folder changed meanwhile, or the user must see to it.
func (r *run) fail(name string, err error) {
	if disk.IsAbsent(err) || errors.Is(err, fs.ErrExist) {
		r.retry(name)
		return
	}
	r.failed, r.recheck[name] = true, true
	r.problems = append(r.problems, Problem{Kind: ProblemSkipped, Path: name, Message: "cannot change it: " + cause(err)})
}

// notice reports something that happened once.
func (r *run) notice(kind, name, message string) {
	if !slices.ContainsFunc(r.notices, func(p Problem) bool { return p.Kind == kind && p.Path == name }) {
		r.notices = append(r.notices, Problem{Kind: kind, Path: name, Message: message})
	}
}

// keepNotices saves this sync's notices for status. A rescue's stays as long as its file;
// the others until the next sync, or when watching until the next that sends something.
func (r *run) keepNotices() {
	r.state.Notices = slices.DeleteFunc(r.state.Notices, func(notice Problem) bool {
		if notice.SavedAs == "" {
			return !r.watching || len(r.sent) > 0 || len(r.notices) > 0
		}
		_, err := r.folder.Stat(notice.SavedAs)
		return disk.IsAbsent(err)
	})
	for _, notice := range r.notices {
		if notice.SavedAs == "" {
			r.state.Notices = append(r.state.Notices, notice)
		}
	}
}

func (r *run) report() Report {
	report := Report{Sent: len(r.sent), Removed: r.removed, Problems: sorted(r.problems, r.notices, r.conflicts())}
	for _, changed := range r.received {
		if changed {
			report.Received++
		}
	}
	return report
}

// conflicts lists the notes with markers that this user could remove.
func (r *run) conflicts() (problems []Problem) {
	for id := range r.state.Conflicted() {
		if it, n := r.state.File(id), r.state.Live(id); it != nil && n != nil && !it.Ignored && canEdit(n) && it.Hash == n.Hash {
			problems = append(problems, Problem{Kind: ProblemConflict, Path: r.state.Path(it),
				Message: "two versions stand between <<<<<<< and >>>>>>>; keep what is right and remove the markers"})
		}
	}
	return problems
}

func sorted(lists ...[]Problem) []Problem {
	all := append([]Problem{}, slices.Concat(lists...)...)
	slices.SortStableFunc(all, func(a, b Problem) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Path, b.Path)) })
	return slices.Compact(all)
}

// Status is how a folder stands, as far as can be told without the hub.
type Status struct {
	Dir       string `json:"dir"`
	HubURL    string `json:"hub_url"`
	Username  string `json:"username"`
	Workspace string `json:"workspace,omitempty"`
	Notes     int    `json:"note_count"`
	// Running is set while a sync has the folder, and Interrupted if one stopped halfway.
	Running     bool      `json:"running"`
	Interrupted bool      `json:"interrupted,omitempty"`
	Changed     time.Time `json:"last_change_at,omitzero"`
	// Unsent holds the paths with changes that the hub does not have.
	Unsent []string `json:"unsent"`
	// Suggested holds the paths whose text is an open suggestion.
	Suggested []string       `json:"suggested"`
	Failure   *state.Failure `json:"failure,omitempty"`
	Problems  []Problem      `json:"problems"`
}

// Inspect looks at a folder and changes nothing. It works while a sync is running.
func Inspect(ctx context.Context, opts Options) (Status, error) {
	opts, err := opts.complete()
	if err != nil {
		return Status{}, err
	}
	if _, err := opts.connected(); err != nil {
		return Status{}, err
	}
	s := &Spoke{opts: opts, recheck: map[string]bool{}}
	if s.state, err = state.Open(opts.file(stateFile)); err != nil {
		return Status{}, err
	}
	defer s.unload()
	r, err := s.begin(ctx)
	if err != nil {
		return Status{}, err
	}
	defer r.close()
	r.preview = true
	return r.status()
}

func (r *run) status() (Status, error) {
	workspace, _ := r.workspace(r.state.WorkspaceID)
	status := Status{Dir: r.opts.Dir, HubURL: r.state.HubURL, Username: r.state.Username, Workspace: workspace.Name,
		Changed: r.state.Changed, Failure: r.state.Failure, Unsent: []string{}}
	probe := flock.New(r.opts.file(lockFile))
	free, err := probe.TryRLock()
	status.Running = errors.Join(err, probe.Close()) == nil && !free
	for _, n := range r.state.Notes() {
		if !n.Trashed {
			status.Notes++
		}
	}
	if staged, _ := r.folder.List(tmpDir); len(staged) > 0 {
		status.Interrupted = !status.Running // Files on their way would pass for deleted ones.
	} else if r.state.Cursor != "" {
		if err := r.survey(); err != nil {
			return status, err
		}
	}
	for _, p := range r.state.Outbox() {
		status.Unsent = append(status.Unsent, p.Path)
	}
	status.Suggested = r.suggestedPaths()
	slices.Sort(status.Unsent)
	status.Unsent = slices.Compact(status.Unsent)
	notices := slices.DeleteFunc(slices.Clone(r.state.Notices), func(notice Problem) bool { return notice.SavedAs != "" })
	status.Problems = sorted(r.problems, notices, r.rescued(), r.conflicts())
	return status, nil
}
