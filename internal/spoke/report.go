package spoke

import (
	"cmp"
	"slices"

	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/plan"
	"github.com/felloe/felloe/internal/spoke/state"
)

// Problem is something that needs the user.
type Problem = state.Problem

// Report says what a sync did, in notes.
type Report struct {
	Sent     int       `json:"sent"`
	Received int       `json:"received"`
	Removed  int       `json:"removed"`
	Problems []Problem `json:"problems"`
	// News is what the user should know, but need not act on.
	News []Problem `json:"news,omitempty"`
}

// keepNotices saves this sync's notices for status. A rescue's stays as long as its file;
// the others until the next sync, or when watching until the next that sends something.
func (r *run) keepNotices() {
	for _, untold := range r.state.Untold {
		if untold.SavedAs == "" {
			r.x.Report(untold.Kind, untold.Path, untold.Message)
		} else if _, err := r.x.Folder.Stat(untold.SavedAs); err == nil {
			r.x.Notices = append(r.x.Notices, untold)
		}
	}
	r.state.Untold = nil
	r.state.Notices = slices.DeleteFunc(r.state.Notices, func(notice Problem) bool {
		if notice.SavedAs == "" {
			return !r.watching || len(r.x.Sent) > 0 || len(r.x.Notices) > 0
		}
		_, err := r.x.Folder.Stat(notice.SavedAs)
		return disk.IsAbsent(err)
	})
	for _, notice := range r.x.Notices {
		if notice.SavedAs == "" {
			r.state.Notices = append(r.state.Notices, notice)
		}
	}
}

func (r *run) report() Report {
	return Report{
		Sent: len(r.x.Sent), Received: len(r.x.Received), Removed: r.x.Removed,
		Problems: sorted(r.x.Problems, r.x.Notices, r.conflicts()), News: r.x.News,
	}
}

// conflicts lists the notes with markers that this user could remove.
func (r *run) conflicts() (problems []Problem) {
	for id := range r.state.Conflicted() {
		it, n := r.state.File(id), r.state.Live(id)
		if it != nil && n != nil && !it.Ignored && plan.CanEdit(n) && it.Hash == n.Hash {
			problems = append(problems, Problem{Kind: state.ProblemConflict, Path: r.state.Path(it),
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
