package cli

import (
	"fmt"
	"io"
	"path"
	"strings"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"

	"github.com/felloe/felloe/internal/spoke"
	"github.com/felloe/felloe/internal/spoke/plan"
)

// printer writes results for people.
type printer struct{ out io.Writer }

// line prints a line without control characters, so that names which others chose cannot send escape codes.
func (p printer) line(format string, args ...any) {
	_, _ = fmt.Fprintln(p.out, strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, fmt.Sprintf(format, args...)))
}

func (p printer) problems(problems []spoke.Problem) {
	for _, problem := range problems {
		text := problem.Message
		if problem.Path != "" {
			text = problem.Path + ": " + text
		}
		if problem.SavedAs != "" {
			text = strings.TrimSuffix(text, ".") + ". Your version is in " + problem.SavedAs
		}
		p.line("%-8s  %s", problem.Kind, text)
	}
}

// operation prints a step of a sync, unless it is only the spoke's own bookkeeping.
func (p printer) operation(op plan.Op) {
	switch op.Do {
	case plan.Track, plan.Forget, plan.Agree, plan.EndSuggestion, plan.Recheck, plan.Postpone, plan.Report:
	default:
		p.line("%s", op)
	}
}

func summary(report spoke.Report) string {
	text := fmt.Sprintf("Sent %d, received %d, removed %d.", report.Sent, report.Received, report.Removed)
	if report.Sent+report.Received+report.Removed == 0 {
		text = "Up to date."
		if len(report.Problems) > 0 {
			text = "Nothing sent or received."
		}
	}
	if len(report.Problems) > 0 {
		text += " " + count(len(report.Problems), "thing") + " to look at."
	}
	return text
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// shown is how many paths of one kind the status lists.
const shown = 20

// marked lists sorted paths after a mark. If they are many, one line stands for a note and those below it.
func (p printer) marked(mark string, paths []string) {
	var tops []string
	below := map[string]int{}
	// topOf maps a directory to the first listed path that is at or above it.
	topOf := map[string]string{}
	for _, name := range paths {
		own := strings.TrimSuffix(strings.TrimSuffix(name, "/"), ".md")
		top, isBelow := topOf[path.Dir(own)]
		if isBelow && len(paths) > shown {
			below[top]++
		} else {
			top = name
			tops = append(tops, name)
		}
		topOf[own] = top
	}
	for _, name := range tops[:min(shown, len(tops))] {
		if below[name] > 0 {
			name += " and " + count(below[name], "note") + " below it"
		}
		p.line("%s %s", mark, name)
	}
	if len(tops) > shown {
		p.line("%s and %d more, which --json lists", mark, len(tops)-shown)
	}
}

func (p printer) status(s spoke.Status) {
	const layout = "2006-01-02 15:04"
	p.line("%s: %s, as %s on %s", s.Dir, count(s.Notes, "note"), s.Username, s.HubURL)
	if s.Workspace != "" {
		p.line("Workspace: %s", s.Workspace)
	}
	if !s.Changed.IsZero() {
		p.line("Last change synced: %s", s.Changed.Local().Format(layout))
	}
	if s.Running {
		p.line("A sync is running.")
	} else if s.Interrupted {
		p.line("A sync was interrupted; the next one finishes it.")
	}
	if s.Failure != nil {
		p.line("Syncing has failed since %s: %s", s.Failure.Since.Local().Format(layout), s.Failure.Message)
	}
	for _, name := range s.Unsent[:min(shown, len(s.Unsent))] {
		p.line("%-8s  %s", "unsent", name)
	}
	if len(s.Unsent) > shown {
		p.line("%-8s  and %d more", "unsent", len(s.Unsent)-shown)
	}
	for _, name := range s.Suggested {
		p.line("suggested %s: it waits for an editor to decide", name)
	}
	p.marked("published", s.Published)
	p.marked("restricted", s.Restricted)
	p.problems(s.Problems)
	if len(s.Unsent)+len(s.Problems) == 0 && s.Failure == nil && !s.Interrupted {
		p.line("Nothing is waiting to be sent.")
	}
}

// progress shows a bar once a sync has taken a while. Where there is no terminal it logs a line now and then.
type progress struct {
	out     io.Writer
	started time.Time
	task    string
	bar     *progressbar.ProgressBar
}

func (p *progress) update(task string, done, total int) {
	if p.started.IsZero() {
		p.started = time.Now()
	}
	if p.bar == nil && time.Since(p.started) < 500*time.Millisecond {
		return
	}
	if _, ok := terminal(p.out); !ok {
		if time.Since(p.started) > 3*time.Second && total > 0 {
			p.started = time.Now()
			printer{p.out}.line("%s: %d of %d", task, done, total)
		}
		return
	}
	if total == 0 {
		total = -1
	}
	if p.bar == nil || task != p.task || total > 0 && total != p.bar.GetMax() {
		p.hide()
		p.task = task
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(p.out),
			progressbar.OptionSetDescription(task),
			progressbar.OptionShowCount(),
			progressbar.OptionThrottle(80*time.Millisecond),
			progressbar.OptionClearOnFinish(),
			progressbar.OptionSetSpinnerChangeInterval(0),
		)
	}
	_ = p.bar.Set(done)
}

func (p *progress) hide() {
	if p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}

func (p *progress) clear() {
	p.hide()
	p.started = time.Time{}
}
