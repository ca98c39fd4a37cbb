package note

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// Impact is what an act has done to the readers of a note and of those below it.
type Impact struct {
	// Regions may include notes that the actor cannot read, on which the act has changed nothing.
	Regions []Region
	// Shifts are by name.
	Shifts []Shift
	Public PublicShift
}

// Shift is how one person's access has changed.
type Shift struct {
	NamedReader
	// Gained and Lost count notes.
	Gained, Lost int
	// Raised and Lowered are the topmost changes of role on notes that the person reads before and after, or nil.
	Raised, Lowered *RoleShift
}

// RoleShift is a change of somebody's role or powers on a note.
type RoleShift struct {
	NoteID   string
	From, To access.Rights
}

// PublicShift counts notes by what happens to their public pages.
type PublicShift struct {
	Gains    int `json:"gains" doc:"Notes that become public."`
	Loses    int `json:"loses" doc:"Notes that stop being public."`
	Relinked int `json:"relinked" doc:"Public notes that a link reaches which did not before."`
}

// Watch runs an act that may change who reads n, tells those who lose by it, and returns its impact. The act checks
// the actor's rights itself. If it concerns a single user, onlyID saves asking about the others.
func Watch(tx *store.Tx, actor access.Actor, n Checked, onlyID string, act func() error) (Impact, error) {
	if n.rights.Powers == 0 {
		return Impact{}, act() // It will be refused, and must not cost a census first.
	}
	regions, before, err := survey(tx, n, onlyID)
	if err != nil {
		return Impact{}, err
	}
	if err := act(); err != nil {
		return Impact{}, err
	}
	after, err := takeCensus(tx, regions, onlyID)
	if err != nil {
		return Impact{}, err
	}
	impact := compare(regions, before, after)
	return impact, impact.announce(tx, actor, n.WorkspaceID)
}

// ImpactOfTrashing says who reads n and the notes below it, as if they lost them. In the trash they keep their roles,
// but the notes leave their trees and folders, and the public pages.
func ImpactOfTrashing(tx *store.Tx, n Checked) (Impact, error) {
	if err := n.RequirePower(access.Organize); err != nil {
		return Impact{}, err
	}
	regions, before, err := survey(tx, n, "")
	if err != nil {
		return Impact{}, err
	}
	return compare(regions, before, census{links: make([]map[string]bool, len(regions))}), nil
}

// RestoreWatched is Restore inside the caller's transaction. It changes nobody's role, but can bring back public pages,
// of which it counts those that actor may read.
func RestoreWatched(tx *store.Tx, actor access.Actor, n *Checked) (Impact, error) {
	countPublished := func() (int, error) {
		return store.One[int](tx, `SELECT COUNT(*) FROM tree n
			WHERE n.id IN (`+subtree+` UNION `+ancestry+`) AND `+isPublished+` AND {2}`,
			n.ID, access.Readable(actor, "n"))
	}
	before, err := countPublished()
	if err != nil {
		return Impact{}, err
	}
	if err := restore(tx, actor, n); err != nil {
		return Impact{}, err
	}
	after, err := countPublished()
	return Impact{Public: PublicShift{Gains: after - before}}, err
}

func survey(tx *store.Tx, n Checked, onlyID string) ([]Region, census, error) {
	regions, err := regionsOf(tx, n.ID)
	if err != nil {
		return nil, census{}, err
	}
	c, err := takeCensus(tx, regions, onlyID)
	return regions, c, err
}

func compare(regions []Region, before, after census) Impact {
	impact := Impact{Regions: regions}
	everybody := maps.Clone(before.people)
	maps.Copy(everybody, after.people)
	for id, p := range everybody {
		shift := Shift{NamedReader: p.NamedReader}
		for i, r := range regions {
			shift.add(r, before.people[id].rightsIn(i), after.people[id].rightsIn(i))
		}
		if shift != (Shift{NamedReader: p.NamedReader}) {
			impact.Shifts = append(impact.Shifts, shift)
		}
	}
	slices.SortFunc(impact.Shifts, func(a, b Shift) int {
		return cmp.Or(cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)), cmp.Compare(a.UserID, b.UserID))
	})
	for i, r := range regions {
		impact.Public.add(r, before.links[i], after.links[i])
	}
	return impact
}

func (p counted) rightsIn(region int) access.Rights {
	if p.rights == nil {
		return access.Rights{}
	}
	return p.rights[region]
}

func (s *Shift) add(r Region, from, to access.Rights) {
	switch {
	case from == to:
	case from.Role == access.None:
		s.Gained += r.Notes
	case to.Role == access.None:
		s.Lost += r.Notes
	case to.Covers(from):
		s.Raised = cmp.Or(s.Raised, &RoleShift{r.ID, from, to})
	default:
		s.Lowered = cmp.Or(s.Lowered, &RoleShift{r.ID, from, to})
	}
}

func (p *PublicShift) add(r Region, before, after map[string]bool) {
	isNew := func(linkID string) bool { return !before[linkID] }
	switch {
	case len(before) == 0 && len(after) > 0:
		p.Gains += r.Notes
	case len(before) > 0 && len(after) == 0:
		p.Loses += r.Notes
	case slices.ContainsFunc(slices.Collect(maps.Keys(after)), isNew):
		p.Relinked += r.Notes
	}
}

// announce emits one event for each person, other than the actor, who has lost something.
func (i Impact) announce(tx *store.Tx, actor access.Actor, workspaceID string) error {
	for _, s := range i.Shifts {
		if s.UserID == actor.UserID || s.Lost == 0 && s.Lowered == nil {
			continue
		}
		e := event.AccessReduced{UserID: s.UserID, IsGuest: s.IsGuest, WorkspaceID: workspaceID, LostNotes: s.Lost}
		if s.Lost == 0 {
			e.NoteID, e.From, e.To = s.Lowered.NoteID, s.Lowered.From, s.Lowered.To
		}
		if err := tx.Emit(actor, e); err != nil {
			return err
		}
	}
	return nil
}
