package spoke

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/spoke/state"
)

const (
	// pushBytes is how much text one push aims for. A larger note goes alone.
	pushBytes = 4 << 20

	codeUploadMissing = "upload_missing"
	codeNotFound      = "not_found"
)

// upload sends the bytes of the files that the outbox names.
func (r *run) upload() error {
	files := slices.DeleteFunc(r.state.Outbox(), func(p *state.Pending) bool { return p.Change.Hash == "" })
	for i, p := range files {
		r.opts.Progress("Uploading", i+1, len(files))
		it := r.state.File(p.Change.ID)
		file, err := r.folder.Open(p.Path)
		if err == nil {
			err = r.client.Upload(r.ctx, p.Hash, io.NewSectionReader(file, 0, it.Stamp.Size))
			_ = file.Close()
		}
		if err == nil {
			continue
		}
		r.state.Unqueue(p) // The file is still unsent, so the next scan finds it again.
		if same, _ := r.holds(p.Path, it.Content); !same {
			r.retry(p.Path)
		} else if isRefusal(err) || errors.Is(err, fs.ErrPermission) {
			r.skip(p.Path, "cannot upload it: "+cause(err))
		} else {
			return err
		}
	}
	return nil
}

// isRefusal reports whether the hub answered, and refused just this request.
func isRefusal(err error) bool {
	refusal, ok := errors.AsType[*client.Error](err)
	return ok && refusal.Status != http.StatusUnauthorized
}

// push empties the outbox, and then pulls what came of it.
func (r *run) push() error {
	queue := r.state.Outbox()
	if len(queue) == 0 {
		return nil
	}
	total, limit := len(queue), protocol.MaxPage
	for len(queue) > 0 {
		changes, err := r.batch(queue[:min(limit, len(queue))])
		if err != nil {
			return err
		}
		pushed, err := r.client.Push(r.ctx, r.state.Cursor, changes)
		if client.HasStatus(err, http.StatusRequestEntityTooLarge) && len(changes) > 1 { // A proxy's limit.
			limit = len(changes) / 2
			continue
		} else if err != nil {
			return fmt.Errorf("%d changes are still to be sent: %w", len(queue), err)
		}
		r.state.Cursor = pushed.Cursor
		for i, result := range pushed.Results {
			if err := r.settle(queue[i], changes[i].Body, result); err != nil {
				return err
			}
		}
		if err := r.commit(); err != nil {
			return err
		}
		queue = r.state.Outbox()
		r.opts.Progress("Sending", total-len(queue), total)
	}
	return r.pull(false)
}

// batch gives the first changes of a queue, with their texts.
func (r *run) batch(queue []*state.Pending) (changes []protocol.Change, err error) {
	size := 0
	for _, p := range queue {
		change := p.Change
		if p.Hash != "" && change.Hash == "" && !p.Detached {
			if change.Body, _, err = r.state.Text(change.ID, p.Hash); err != nil {
				return nil, err
			} else if protocol.Hash(change.Body) != p.Hash {
				return nil, fmt.Errorf("the state has lost the text of %s; disconnect the folder and connect it again", p.Path)
			}
		}
		size += len(change.Body) + 128*len(change.Seen)
		if change.BaseBody != nil {
			size += len(*change.BaseBody)
		}
		if size > pushBytes && len(changes) > 0 {
			break
		}
		changes = append(changes, change)
	}
	return changes, nil
}

// settle acts on the hub's answer to one change.
func (r *run) settle(p *state.Pending, text string, result protocol.Result) error {
	if result.Outcome == protocol.NeedsBase {
		return r.supplyBase(p)
	}
	r.state.Unqueue(p)
	if n := result.Note; n != nil && (r.state.WorkspaceID == "" || n.WorkspaceID == r.state.WorkspaceID) {
		r.state.PutNote(*n)
	}
	r.state.Touch(p.Change.ID, false)
	hasContent := p.Change.Op == protocol.OpCreate || p.Change.Op == protocol.OpEdit
	switch {
	case p.Change.Op == protocol.OpSuggest && result.Outcome != protocol.Refused:
		r.suggested(p, result.Outcome)
	case result.Outcome == protocol.Applied:
		r.sent[p.Change.ID] = true
		for id := range p.Change.Seen {
			r.sent[id] = true
		}
		if hasContent && !p.Detached {
			r.accepted(p, text, result.Note)
		}
	case result.Outcome == protocol.Refused:
		return r.refuse(p, hasContent || p.Change.Op == protocol.OpSuggest, result)
	case hasContent && r.state.File(p.Change.ID) != nil:
		r.keepBoth(r.state.File(p.Change.ID))
	}
	return nil
}

func (r *run) accepted(p *state.Pending, text string, n *protocol.Note) {
	id := p.Change.ID
	if n != nil && n.ID != id {
		id = r.adopted(id, n.ID)
	}
	base := protocol.Base{Hash: p.Hash}
	if n != nil && n.Hash == p.Hash {
		base.Version = n.Version
	}
	for _, it := range r.state.Held(id) {
		if it.Unsent = false; !it.IsDir() && p.Hash != "" {
			r.acknowledge(it, base, text)
		} else if !it.IsDir() { // Only its folder was made.
			it.Lost.Content = true
		}
		r.state.Save(it)
	}
}

// adopted follows a create that the hub answered with an equal note, and returns the id that the items now have.
// If the folder holds that note already, they keep theirs, and leave as copies of it.
func (r *run) adopted(from, to string) string {
	for _, p := range r.state.Outbox() {
		if p.Change.ParentID == from {
			p.Change.ParentID = to
			r.state.Queue(p)
		}
		if p.Change.ID == from && p.Hash == "" {
			p.Change.ID = to
			r.state.Queue(p)
		}
	}
	if len(r.state.Held(to)) > 0 {
		return from
	}
	r.state.Reassign(from, to)
	return to
}

// supplyBase sends an edit again with the text that it started from or, failing that, asks to keep both texts.
func (r *run) supplyBase(p *state.Pending) error {
	if len(p.Change.Bases) == 0 || p.Change.BaseBody != nil {
		return fmt.Errorf("the hub keeps asking for the base of %s", p.Path)
	}
	base, ok, err := r.state.Text(p.Change.ID, p.Change.Bases[0].Hash)
	if it := r.state.File(p.Change.ID); ok && it != nil && !it.Lost.Content && !p.Detached {
		p.Change.BaseBody = &base
	} else {
		p.Change.Bases = nil
	}
	p.Change.OpID = newID()
	r.state.Queue(p)
	return err
}

// keepBoth makes a new note of a file that somebody else has replaced too.
func (r *run) keepBoth(it *state.Item) {
	restricted := r.isRestricted(it.ID)
	r.state.Reassign(it.ID, newID())
	it.Bases, it.Lost, it.Unsent, it.Restricted = nil, state.Lost{}, true, restricted
	r.rescan = true
	r.retry(r.state.Path(it))
	r.notice(ProblemConflict, r.state.Path(it), "somebody else replaced it too, so both files are kept; yours has a suffix")
}

func (r *run) refuse(p *state.Pending, hasContent bool, result protocol.Result) error {
	reason := cmp.Or(result.Message, result.Code)
	if result.Code == codeNotFound {
		reason = "the note or its folder is gone from the hub, or no longer shared with you"
	}
	switch {
	case result.Code == codeUploadMissing:
		r.retry(p.Path)
	case p.Change.Op == protocol.OpWithdraw: // The note is out of reach, and the file has nothing to lose.
	case p.Detached:
		return r.rescueContent(p.Path, strings.NewReader(p.Change.Body), reason)
	case p.Path == categoryFile:
		if _, done := r.refused[categoryFile]; !done && result.Code != codeNotFound {
			r.refused[categoryFile] = refusal{}
			return r.rescueCopy(categoryFile, categoryFile, reason)
		}
	case hasContent:
		r.refused[p.Change.ID], r.recheck[p.Path] = refusal{p.Hash, reason}, true
	case result.Code != codeNotFound || r.state.Live(p.Change.ID) != nil:
		verb := map[protocol.Op]string{protocol.OpRename: "rename", protocol.OpMove: "move"}[p.Change.Op]
		r.notice(ProblemRefused, p.Path, "put back, as the hub refused to "+cmp.Or(verb, "delete")+" it: "+reason)
	}
	return nil
}
