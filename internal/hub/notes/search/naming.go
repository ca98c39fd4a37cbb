package search

import (
	"context"
	"path"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/filename"
)

// TargetsFor returns, for each readable note among ids, the target by which a link in a note would lead to it.
func (s *Service) TargetsFor(ctx context.Context, actor access.Actor, fromID string, ids []string) ([]Resolved, error) {
	return store.Returning(ctx, s.upToDate(actor), func(tx *store.Tx) ([]Resolved, error) {
		from, err := note.RequireWithoutHash(tx, actor, fromID, access.Viewer)
		if err != nil {
			return nil, err
		}
		notes, err := note.Load(tx, actor, slices.DeleteFunc(ids, func(id string) bool { return !store.ValidID(id) }), 0)
		if err != nil {
			return nil, err
		}
		resolver, targets := ResolverFor(tx, actor), []Resolved{}
		for _, n := range notes {
			to := candidate{ID: n.ID, WorkspaceID: n.WorkspaceID, Kind: n.Kind, Title: n.Title}
			target, err := resolver.name(from.ID, from.WorkspaceID, link{to: to}, false)
			if err != nil {
				return nil, err
			}
			if target != "" {
				targets = append(targets, Resolved{Target: target, NoteID: n.ID, Kind: n.Kind, Title: n.Title})
			}
		}
		return targets, nil
	})
}

// ResolveForExport is Resolve, and also returns new targets for the links whose text alone would lead elsewhere, by
// the old ones. An export leaves the hub with its reader, and so they may name any folder that the reader can see.
func (r *Resolver) ResolveForExport(
	fromID, workspaceID string, targets []string,
) ([]Resolved, map[string]string, error) {
	links, err := r.follow(fromID, workspaceID, targets)
	if err != nil {
		return nil, nil, err
	}
	resolved := asResolved(links)
	misleading := slices.DeleteFunc(links, func(l link) bool { return !l.misleads })
	rewrites, err := r.rename(fromID, workspaceID, misleading, true)
	return resolved, rewrites, err
}

// rename returns new targets for some links of a note, by the old ones.
func (r *Resolver) rename(fromID, workspaceID string, links []link, private bool) (map[string]string, error) {
	targets := map[string]string{}
	for _, l := range links {
		target, err := r.name(fromID, workspaceID, l, private)
		if err != nil {
			return nil, err
		}
		if target != "" {
			targets[l.text] = target
		}
	}
	return targets, nil
}

// name returns the plainest target that leads where l does, in the manner of l's text if it has one, or "".
// Everybody who reads the linking note will read the target. So unless it is private, it brings in no title, of the
// note or of a folder, that one of them may not read.
func (r *Resolver) name(fromID, workspaceID string, l link, private bool) (string, error) {
	if err := r.load([]string{fromID, l.to.ID}, []target{{names: []string{nameKey(l.to.Title)}}}); err != nil {
		return "", err
	}
	w := wording{link: l, home: r.paths[fromID], path: r.paths[l.to.ID], withFolders: private}
	if !private && l.text != "" && l.to.Rank != rankTitle {
		if known, err := r.knownToReaders(fromID, ancestor{id: l.to.ID}); err != nil || !known {
			return "", err
		}
	}
	if !private && (w.isPath() || len(r.named[nameKey(l.to.Title)].all) > 1) {
		var err error
		if w.withFolders, err = r.knownToReaders(fromID, w.path...); err != nil {
			return "", err
		}
	}
	exact, short := w.relativePath(), w.shortPaths()
	links, err := r.follow(fromID, workspaceID, slices.Concat(exact, short, w.withID()))
	if err != nil {
		return "", err
	}
	links = slices.DeleteFunc(links, func(other link) bool { return other.to.ID != l.to.ID || other.outdated() })
	isAttached := l.to.Kind == protocol.KindFile && lastID(w.path) == fromID
	for _, other := range links {
		isShort := slices.Contains(short, other.text)
		if slices.Contains(exact, other.text) || isShort && (isAttached || r.fitsOnlyOne(fromID, workspaceID, other)) {
			return other.text, nil
		}
	}
	if len(links) == 0 {
		return "", nil
	}
	return links[0].text, nil
}

// knownToReaders reports whether everybody who reads a note may also read some others.
func (r *Resolver) knownToReaders(id string, others ...ancestor) (bool, error) {
	if r.audiences == nil {
		r.audiences = note.Audiences{}
	}
	readers, err := r.audiences.Of(r.tx, id)
	if err != nil {
		return false, err
	}
	for _, other := range others {
		theirs, err := r.audiences.Of(r.tx, other.id)
		if err != nil || readers.GainedOver(theirs) != nil {
			return false, err
		}
	}
	return true, nil
}

// fitsOnlyOne reports whether a link would lead to the same note from anywhere in that note's workspace.
func (r *Resolver) fitsOnlyOne(fromID, workspaceID string, l link) bool {
	t := parseTarget(l.text)
	return !slices.ContainsFunc(r.named[l.to.Name].all, func(c candidate) bool {
		isRival := c.ID != l.to.ID && c.WorkspaceID == l.to.WorkspaceID && c.Rank == rankTitle &&
			(c.Kind != protocol.KindFolder || l.to.Kind == protocol.KindFolder)
		score := r.score(fromID, workspaceID, t, c, false)
		return isRival && score != nil && score[scoreFoldersUnseen] == 0
	})
}

// wording lists the ways to write a link.
type wording struct {
	link
	// home leads to the linking note, and path to the other.
	home, path  []ancestor
	withFolders bool
}

// extension is the ".md" that the old target has, if any.
func (w wording) extension() string {
	if w.to.Kind == protocol.KindFile {
		return ""
	}
	return strings.TrimPrefix(w.text, trimExtension(w.text))
}

// segment is a title as it can stand among folders.
func segment(title string) string {
	if strings.Contains(title, "/") || title == "." || title == ".." {
		return filename.Safe(title)
	}
	return title
}

func (w wording) under(folders []ancestor) string {
	var written strings.Builder
	for _, folder := range folders {
		written.WriteString(segment(folder.title) + "/")
	}
	return written.String() + segment(w.to.Title) + w.extension()
}

// isPath reports whether the link was written as a file's path, which other programs follow to the letter.
func (w wording) isPath() bool { return w.extension() != "" || parseTarget(w.text).relative }

func (w wording) relativePath() []string {
	if !w.withFolders || !w.isPath() {
		return nil
	}
	shared := 0
	for shared < min(len(w.home), len(w.path)) && w.home[shared].id == w.path[shared].id {
		shared++
	}
	written := strings.Repeat("../", len(w.home)-shared) + w.under(w.path[shared:])
	if shared < len(w.home) {
		return []string{written}
	}
	return []string{written, "./" + written}
}

// shortPaths are the title under the old target's folders, alone, and under more and more of its own.
func (w wording) shortPaths() (targets []string) {
	// A slash after a space belongs to a title.
	if folders, _ := path.Split(w.text); folders != "" && !strings.HasSuffix(folders, " /") && !w.misleads {
		targets = append(targets, folders+w.under(nil))
	}
	targets = append(targets, w.to.Title+w.extension())
	for i := len(w.path) - 1; i >= 0 && w.withFolders; i-- {
		targets = append(targets, w.under(w.path[i:]))
	}
	return targets
}

// withID are the names that the note's file has in a folder if a sibling has the same title.
func (w wording) withID() (targets []string) {
	stem, extension := segment(w.to.Title), w.extension()
	if w.to.Kind == protocol.KindFile {
		extension = path.Ext(stem)
		stem = strings.TrimSuffix(stem, extension)
	}
	digits := strings.ReplaceAll(w.to.ID, "-", "")
	for _, length := range idSuffixLengths {
		targets = append(targets, stem+" ("+digits[len(digits)-length:]+")"+extension)
	}
	return targets
}
