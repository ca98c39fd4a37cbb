package plan_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/plan"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/likeness"
)

// team is the directory of the one team workspace.
const team = "Shared/Team/"

// A folder is a state and a disk, both in memory. A note's id is the path that it had at first, without ".md".
type folder struct {
	state  *state.State
	disk   map[string]file
	texts  map[string]string // By hash.
	inodes uint64
	input  plan.Input
}

type file struct {
	text   string
	dir    bool
	closed bool
	disk.Stamp
}

func newFolder() *folder {
	f := &folder{state: state.New(), disk: map[string]file{}, texts: map[string]string{}}
	f.state.Workspaces = []protocol.Workspace{
		{ID: "personal", Name: "me", Personal: true, Role: "owner"}, {ID: "team", Name: "Team", Role: "editor"},
	}
	for _, it := range []*state.Item{
		{ID: state.SharedID, Name: "Shared"},
		{ID: "team", Parent: state.SharedID, Name: "Team"},
	} {
		it.Kind = protocol.KindFolder
		it.Title = it.Name
		it.Virtual = true
		f.track(it, "")
	}
	return f
}

// These describe a note.
func restricted(n *protocol.Note)  { n.Restricted, n.UnderRestriction, n.Shared = true, true, true }
func shared(n *protocol.Note)      { n.Shared = true }
func belowHidden(n *protocol.Note) { n.UnderRestriction, n.Shared = true, true }

func as(role string) func(*protocol.Note) { return func(n *protocol.Note) { n.Role = role } }

func kindOf(name string) protocol.Kind {
	switch path.Ext(name) {
	case "":
		return protocol.KindFolder
	case ".md":
		return protocol.KindNote
	}
	return protocol.KindFile
}

// has adds a synced note, of which the user is admin. A name without an extension is a folder's.
func (f *folder) has(name, text string, options ...func(*protocol.Note)) {
	n := protocol.Note{
		ID: strings.TrimSuffix(name, ".md"), WorkspaceID: "personal", Kind: kindOf(name),
		Version: 1, Hash: protocol.Hash(text), Role: "admin",
	}
	n.Title = path.Base(n.ID)
	if strings.HasPrefix(name, team) {
		n.WorkspaceID = "team"
	}
	if parent := f.state.Note(path.Dir(name)); parent != nil {
		n.ParentID, n.UnderRestriction = parent.ID, parent.UnderRestriction
	}
	for _, option := range options {
		option(&n)
	}
	f.state.PutNote(n)
	it := &state.Item{ID: n.ID, Kind: n.Kind, Parent: f.state.ParentOf(&n), Name: path.Base(name), Title: n.Title}
	if !it.IsDir() {
		it.Hash = n.Hash
		it.ReadOnly = !plan.CanWrite(&n)
		it.Acknowledge(protocol.Base{Hash: n.Hash, Version: 1})
	}
	f.track(it, text)
}

func (f *folder) track(it *state.Item, text string) {
	name := f.state.Path(it)
	f.save(name, text)
	it.Stamp = f.disk[name].Stamp
	f.texts[it.Hash] = text
	f.state.Add(it)
}

// onHub changes a note, as a pull would.
func (f *folder) onHub(id string, change func(*protocol.Note)) {
	n := *f.state.Note(id)
	change(&n)
	n.Version++
	f.state.PutNote(n)
}

// trashed and revoked take a note out of the folder, as an earlier sync would have.
func (f *folder) trashed(id string) {
	f.onHub(id, func(n *protocol.Note) { n.Trashed = true })
	f.leave(id)
}

func (f *folder) revoked(id string) {
	f.state.DropNote(id)
	f.leave(id)
}

func (f *folder) leave(id string) {
	for _, it := range f.state.ItemsOf(id) {
		f.state.PutTrace(plan.TraceOfLeaving(f.state, f.lookUp(), it))
		f.remove(f.state.Path(it))
		f.state.Drop(it)
	}
}

// save makes a new file or directory, in place of any that has its name.
func (f *folder) save(name, text string) {
	f.inodes++
	identity := disk.Identity{Inode: f.inodes, Born: 1}
	f.disk[name] = file{text: text, dir: kindOf(name) == protocol.KindFolder, Stamp: disk.Stamp{Identity: identity}}
}

// write changes a file in place.
func (f *folder) write(name, text string) {
	changed := f.disk[name]
	changed.text = text
	changed.Modified++
	f.disk[name] = changed
}

func (f *folder) move(from, to string) {
	for name, moved := range maps.Clone(f.disk) {
		if name == from || strings.HasPrefix(name, from+"/") {
			delete(f.disk, name)
			f.disk[to+strings.TrimPrefix(name, from)] = moved
		}
	}
}

func (f *folder) remove(name string) {
	maps.DeleteFunc(f.disk, func(other string, _ file) bool {
		return other == name || strings.HasPrefix(other, name+"/")
	})
}

func (f *folder) lookUp() plan.Texts {
	return plan.Texts{
		Text:  func(_, hash string) string { return f.texts[hash] },
		Print: func(_, hash string) likeness.Print { return likeness.Of(f.texts[hash]) },
	}
}

func (f *folder) scan() *plan.Scan {
	root := &plan.Entry{Kind: protocol.KindFolder}
	scan := &plan.Scan{Whole: true, Tops: []plan.Top{{Dir: root, Item: &state.Item{Kind: protocol.KindFolder}}}}
	dirs := map[string]*plan.Entry{".": root}
	for _, name := range slices.Sorted(maps.Keys(f.disk)) {
		found := f.disk[name]
		e := &plan.Entry{
			Info: disk.Info{Name: path.Base(name), Mode: 0o600, Stamp: found.Stamp}, Path: name, Kind: kindOf(name),
			Parent: dirs[path.Dir(name)], Closed: found.closed,
		}
		if !found.dir && !found.closed {
			e.Text = found.text
			e.Content = state.Content{Stamp: found.Stamp, Hash: protocol.Hash(found.text)}
		}
		dirs[name] = e
		e.Parent.Children = append(e.Parent.Children, e)
		scan.Entries = append(scan.Entries, e)
	}
	scan.Tracked = f.state.Children("")
	for i := 0; i < len(scan.Tracked); i++ {
		if it := scan.Tracked[i]; it.IsDir() {
			scan.Tracked = append(scan.Tracked, f.state.Children(it.ID)...)
		}
	}
	return scan
}

// snapshot gives all that the state holds as text.
func (f *folder) snapshot(t *testing.T) string {
	items := map[string]any{}
	for _, it := range f.state.Items() {
		items[it.Key()] = []any{it, f.state.Path(it), f.state.Children(it.ID)}
	}
	s := f.state
	text, err := json.Marshal([]any{s.Meta, s.Touched, s.Notes(), items, s.Traces(), s.Outbox()})
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func scanSnapshot(scan *plan.Scan, pairing plan.Pairing) (text string) {
	for _, e := range append([]*plan.Entry{scan.Tops[0].Dir}, scan.Entries...) {
		text += fmt.Sprintf("%+v %p\n", *e, pairing.Item(e))
	}
	for _, it := range scan.Tracked {
		text += fmt.Sprintf("%p %p\n", it, pairing.Entry(it))
	}
	return text
}

// changes plans twice. It fails the test if that changes an input, or gives two answers.
func (f *folder) changes(t *testing.T) []string {
	t.Helper()
	in := f.input
	in.State, in.Texts, in.Scan = f.state, f.lookUp(), f.scan()
	in.Pairing = plan.Pair(f.state, in.Scan)
	return twice(t, func() string { return f.snapshot(t) + scanSnapshot(in.Scan, in.Pairing) }, func() []plan.Op {
		ids := 0
		in.NewID = func() string {
			ids++
			return fmt.Sprint("new-", ids)
		}
		return plan.Changes(in)
	})
}

func twice(t *testing.T, inputs func() string, decide func() []plan.Op) []string {
	t.Helper()
	before := inputs()
	first, second := describe(decide()), describe(decide())
	if after := inputs(); after != before {
		t.Errorf("planning changed its inputs from\n%s\nto\n%s", before, after)
	}
	if !slices.Equal(first, second) {
		t.Errorf("it planned %q, and then %q", first, second)
	}
	return first
}

// describe leaves out the operations that only keep the state's books.
func describe(ops []plan.Op) (lines []string) {
	for _, op := range ops {
		if slices.Contains([]plan.Action{plan.Track, plan.Forget, plan.Agree, plan.Recheck}, op.Do) {
			continue
		}
		line := strings.Join(strings.Fields(fmt.Sprint(op.Do, " ", op.Kind, " ", op.Path)), " ")
		if c := op.Change; c != nil {
			line = string(c.Op) + " " + op.Path
			if !strings.HasPrefix(c.ID, "new-") && c.ID != strings.TrimSuffix(op.Path, filename.Markdown) {
				line += ", which was " + c.ID
			}
			if c.Restricted {
				line += ", restricted"
			}
			if c.Needs != "" {
				line += ", after a move"
			}
			if c.AllowRevert {
				line += ", even as a revert"
			}
		}
		lines = append(lines, line)
	}
	return lines
}

func wantOps(t *testing.T, got, want []string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n\t%s\nwant\n\t%s", strings.Join(got, "\n\t"), strings.Join(want, "\n\t"))
	}
}

// A row is something that happens to a folder, and the operations that follow.
type row struct {
	name string
	do   func(f *folder)
	want []string
}

func ops(lines ...string) []string { return lines }

func runChanges(t *testing.T, start func(*folder), rows []row) {
	t.Helper()
	for _, r := range rows {
		t.Run(r.name, func(t *testing.T) {
			f := newFolder()
			start(f)
			r.do(f)
			wantOps(t, f.changes(t), r.want)
		})
	}
}

// about returns a text that shares no phrase with one about any other topic.
func about(topic string) (text string) {
	for i := range 8 {
		text += fmt.Sprintf("%[1]s%[2]da %[1]s%[2]db %[1]s%[2]dc\n", topic, i)
	}
	return text
}
