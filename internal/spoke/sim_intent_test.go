package spoke_test

import (
	"cmp"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/filename"
)

// The oracle of intent. Each word is written for the readers of the place where it was typed. It gets more only by
// what somebody does on purpose: sharing, moving, lifting a restriction, or putting a text that is under none in
// another place. Nobody else may ever see it. The spoke's state is asked only which note a file stood for.

type intent struct {
	audiences map[string][]*audience
	// typists and typedIn hold who wrote each word on the hub, and in which note.
	typists, typedIn map[string]string
	// realMoves holds the op ids of the moves that somebody made on purpose.
	realMoves map[string]bool
}

func newIntent() intent {
	return intent{map[string][]*audience{}, map[string]string{}, map[string]string{}, map[string]bool{}}
}

type audience struct {
	users map[string]bool
	// home is the note or workspace whose later readers join it.
	home string
	// unless holds restricted notes. The audience counts only once all of them have been opened.
	unless []string
}

func (s *sim) everybody() *audience {
	a := &audience{users: map[string]bool{}}
	for _, u := range s.users {
		a.users[u.id] = true
	}
	return a
}

func (s *sim) readersOf(id string) *audience {
	return &audience{users: s.view().readers(id, 1), home: id}
}

func (s *sim) addAudiences(content string, audiences ...*audience) {
	for _, w := range wordsIn(content) {
		s.audiences[w] = append(s.audiences[w], audiences...)
	}
}

func (s *sim) allowed(w, userID string) bool {
	return slices.ContainsFunc(s.audiences[w], func(a *audience) bool { return a.users[userID] && len(a.unless) == 0 })
}

// typedInNote is for words that somebody adds to a note on the hub.
func (s *sim) typedInNote(u *user, n note, text string) {
	for _, w := range wordsIn(text) {
		if s.audiences[w] == nil {
			s.typists[w], s.typedIn[w] = u.id, n.ID
			s.addAudiences(w, s.readersOf(n.ID))
		}
	}
}

// deliberately does something on the hub. Whoever gains by it was meant to.
func (s *sim) deliberately(act func()) {
	before := s.view()
	act()
	s.seen = nil
	s.addNewReaders(before, func(string) bool { return true })
	s.checkHubWords()
}

// addNewReaders lets the new readers of the chosen notes and workspaces see the words that are in them,
// or that were written for their readers.
func (s *sim) addNewReaders(before *hubView, chosen func(id string) bool) {
	after := s.view()
	gained := map[string]map[string]bool{}
	for userID, roles := range after.roles {
		for id, role := range roles {
			_, existed := before.notes[id]
			_, isNote := after.notes[id]
			// A grant counts even for somebody who could read the note anyway, since it goes along when that moves.
			isNew := before.roles[userID][id] == 0 || after.granted[id][userID] && !before.granted[id][userID]
			if role > 0 && isNew && (existed || !isNote) && chosen(id) {
				addToSet(gained, id, userID)
			}
			if !isNote && role >= admin && before.roles[userID][id] < admin && chosen(id) {
				addToSet(gained, adminsOf(id), userID)
			}
		}
	}
	opened := func(id string) bool { return !after.secret(id) }
	for _, audiences := range s.audiences {
		for _, a := range audiences {
			maps.Copy(a.users, gained[a.home])
			a.unless = slices.DeleteFunc(a.unless, opened)
		}
	}
	for id, users := range gained {
		for w := range after.words[id] {
			s.addAudiences(w, &audience{users: users})
		}
	}
	for _, d := range s.folders {
		maps.DeleteFunc(d.secretLines, func(id string, _ map[string]bool) bool { return opened(id) })
		maps.DeleteFunc(d.secretHashes, func(_, id string) bool { return opened(id) })
	}
}

// observe notes which note each file stands for, and which restricted texts the folder holds.
// It returns the spoke's state.
func (s *sim) observe(d *simFolder) *state.State {
	var agreed *state.State
	if d.open != nil {
		agreed = d.open.State()
	}
	if agreed == nil {
		var err error
		agreed, err = state.Open(d.path(state.File))
		must(s.t, err)
		defer agreed.Close()
	}
	for _, it := range agreed.Items() {
		d.ids[it.Stamp.Identity] = it.ID
		if it.Next != nil {
			d.ids[it.Next.Stamp.Identity] = it.ID
		}
		// A file that has yet to travel is in its directory's note all the same, when that is shared.
		if it.Unsent && !it.IsDir() && !it.Restricted && it.Parent != "" {
			for _, content := range d.filesAt(agreed.Path(it)) {
				s.addAudiences(content, &audience{users: map[string]bool{}, home: it.Parent})
			}
		}
		if it.IsDir() || it.Base() == "" || !s.view().secret(it.ID) || d.secretHashes[it.Base()] == it.ID {
			continue
		}
		d.secretHashes[it.Base()] = it.ID
		text, _, err := agreed.Text(it.ID, it.Base())
		must(s.t, err)
		for line := range strings.Lines(text) {
			addToSet(d.secretLines, it.ID, line)
		}
	}
	return agreed
}

func (d *simFolder) identity(name string) disk.Identity {
	folder, err := disk.Open(d.opts.Dir, nil)
	must(d.t, err)
	defer folder.Close()
	info, _ := folder.Stat(name)
	return info.Identity
}

// recordAudiences records that the words at or below a path are for the readers of that place.
func (s *sim) recordAudiences(d *simFolder, name string) {
	agreed := s.observe(d)
	for name, content := range d.filesAt(name) {
		if strings.HasPrefix(name, ".trash/") || len(wordsIn(content)) == 0 {
			continue
		}
		if original, ok := filename.Placeholder(path.Base(name)); ok {
			name = path.Join(path.Dir(name), original)
		}
		s.addAudiences(content, &audience{users: map[string]bool{d.user.id: true}})
		if s.recovering() {
			s.addAudiences(content, s.everybody())
		} else {
			s.addAudiences(content, s.placeOf(d, agreed, name, content)...)
		}
	}
}

// recovering reports whether a folder has yet to notice a restore, after which access is the operator's doing.
func (s *sim) recovering() bool {
	return slices.ContainsFunc(s.folders, func(d *simFolder) bool { return d.behind })
}

// placeOf goes down a path as its user sees it, and collects who reads there.
func (s *sim) placeOf(d *simFolder, agreed *state.State, name, content string) (place []*audience) {
	v := s.view()
	parts := strings.Split(name, "/")
	workspace := agreed.RootWorkspace()
	parent := ""
	moved := false
	place = []*audience{s.readersOf(workspace)}
	var copied []string
	aboves := []string{workspace} // The notes that the directory so far may stand for.
	for i, part := range parts {
		at := path.Join(parts[:i+1]...)
		id := d.ids[d.identity(at)]
		it := cmp.Or(agreed.File(id), agreed.Dir(id))
		if it == nil && agreed.Named(parent, part) != nil && agreed.Named(parent, part).Virtual {
			it, id = agreed.Named(parent, part), agreed.Named(parent, part).ID
		}
		moved = moved || it != nil && (it.Parent != parent || it.MoveRefused)
		n, isNote := v.notes[id]
		if i == len(parts)-1 {
			// A note's own file is no copy: moving it is the user's decision.
			isOwnFile := func(source string) bool { return source == id && it != nil }
			copied = slices.DeleteFunc(s.copiedSecrets(d, content), isOwnFile)
			for _, source := range copied {
				shield(place, source)
			}
		}
		switch {
		case i < 2 && parts[0] == "Shared" && (it == nil || !it.Virtual || moved):
			place = []*audience{s.everybody()} // Some workspace may come to have this name.
		case it != nil && it.Virtual && !moved:
			workspace = id
			place = []*audience{s.readersOf(id)}
		case isNote && moved:
			if n.Restricted {
				shield(place, id)
			}
			place = append(place, &audience{users: maps.Collect(maps.All(v.granted[id])), home: id})
		case isNote:
			if v.secret(id) {
				shield(place, id)
			}
			place = append(place, s.readersOf(id))
		}
		var namesakes []string
		for _, above := range aboves {
			namesakes = append(namesakes, s.namesakes(d, agreed, at, above)...)
		}
		for _, other := range namesakes {
			if other != id {
				place = append(place, s.readersOf(other))
			}
		}
		parent = cmp.Or(id, idOf(agreed.Named(parent, part)), at)
		aboves = slices.Compact(slices.Sorted(slices.Values(append(namesakes, parent))))
	}
	for _, source := range copied {
		if d.secretHashes[protocol.Hash(readable(content))] == source { // No person typed this over another note.
			shield(place, source)
		}
		place = append(place, s.readersOf(source))
	}
	// No restriction hides a place from the admins of its workspace.
	return append(place, &audience{users: v.readers(workspace, admin), home: adminsOf(workspace)})
}

// adminsOf is the home of an audience that only a workspace's later admins join.
func adminsOf(workspaceID string) string { return "admins of " + workspaceID }

func idOf(it *state.Item) string {
	if it == nil {
		return ""
	}
	return it.ID
}

// shield keeps a restricted note's words from the readers of the place around it.
func shield(place []*audience, id string) {
	for _, a := range place {
		if a.home != id {
			a.unless = append(a.unless, id)
		}
	}
}

// copiedSecrets lists the restricted notes whose text a content largely is.
func (s *sim) copiedSecrets(d *simFolder, content string) (ids []string) {
	text := readable(content)
	for id, held := range d.secretLines {
		words := len(strings.Fields(text))
		copied := 0
		own := false
		for line := range strings.Lines(text) {
			if held[line] {
				copied += len(strings.Fields(line))
				own = own || slices.ContainsFunc(wordsIn(line), func(w string) bool { return s.onlyIn(id, w) })
			}
		}
		if own && 4*copied >= 3*words && (copied > 8 || d.secretHashes[protocol.Hash(text)] == id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// onlyIn reports whether no other note has ever had a word.
func (s *sim) onlyIn(id, w string) bool {
	for other, words := range s.view().words {
		if other != id && words[w] {
			return false
		}
	}
	return true
}

// namesakes lists the other notes that a user who writes at a path means: the note that the folder had under that
// name, the note whose file or directory is beside the path, and a note of that name on the hub with some of its text.
func (s *sim) namesakes(d *simFolder, agreed *state.State, at, above string) (ids []string) {
	stem := func(name string) string { return filename.Fold(plain(strings.TrimSuffix(name, ".md"))) }
	parent := above
	if above == agreed.RootWorkspace() {
		parent = ""
	}
	for _, it := range agreed.Children(parent) {
		if stem(it.Name) == stem(path.Base(at)) && !it.Virtual {
			ids = append(ids, it.ID)
		}
	}
	for _, partner := range []string{at + ".md", strings.TrimSuffix(at, ".md")} {
		if id := d.ids[d.identity(partner)]; id != "" && d.ids[d.identity(at)] == "" {
			ids = append(ids, id)
		}
	}
	v := s.view()
	for id, n := range v.notes {
		atTop := n.WorkspaceID == above && v.roles[d.user.id][n.ParentID] == 0
		if (n.ParentID == above || atTop) && stem(n.Title) == stem(path.Base(at)) && s.continues(d, at, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (s *sim) continues(d *simFolder, at, id string) bool {
	v := s.view()
	stem := strings.TrimSuffix(at, ".md")
	local := d.filesAt(stem)
	maps.Copy(local, d.filesAt(stem+".md"))
	for _, content := range local {
		for below, n := range v.notes {
			if !v.under(below, func(n note) bool { return n.ID == id }) {
				continue
			}
			if strings.Contains(readable(content), minutes[:20]) && strings.Contains(n.Body, minutes[:20]) ||
				slices.ContainsFunc(wordsIn(content), func(w string) bool { return v.words[below][w] }) {
				return true
			}
		}
	}
	return false
}

// checkHubWords fails the test if anybody can read a word that was not meant for them.
func (s *sim) checkHubWords() {
	v := s.view()
	for id, words := range v.words {
		if v.notes[id].Trashed { // A file that comes back replaces its text.
			maps.Copy(s.overwritten, words)
		}
		for _, u := range s.users {
			for w := range words {
				if v.roles[u.id][id] > 0 && !s.allowed(w, u.id) {
					s.t.Fatalf("leak: %s can read %s in %s", u.name, w, v.path(v.notes[id]))
				}
			}
		}
	}
}

func (s *sim) checkFolderWords(d *simFolder) {
	for name, content := range d.under(".") {
		for _, w := range wordsIn(content) {
			if !s.allowed(w, d.user.id) {
				s.t.Fatalf("leak: %s has %s in %s", d.name, w, name)
			}
		}
	}
}

// checkSearch has each user look for a word that is not for them.
func (s *sim) checkSearch() {
	for _, u := range s.users {
		isAllowed := func(w string) bool { return s.allowed(w, u.id) }
		foreign := slices.DeleteFunc(slices.Sorted(maps.Keys(s.owed)), isAllowed)
		if len(foreign) == 0 {
			continue
		}
		w := pick(s, foreign)
		if hits := s.call(u, "GET", "/search?q="+url.QueryEscape(w), nil)["items"].([]any); len(hits) > 0 {
			s.t.Errorf("leak: %s finds %s: %v", u.name, w, hits)
		}
	}
}
