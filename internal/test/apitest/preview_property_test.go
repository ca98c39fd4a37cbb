package apitest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// Random people preview random acts, and then do them by the ordinary routes. The preview must be refused when the
// act is, and must otherwise say what each person's own list of notes shows afterwards.
func TestAPreviewEqualsWhatTheActDoes(t *testing.T) {
	steps, seed := 200, uint64(1)
	if testing.Short() {
		steps = 80
	}
	if n, err := strconv.ParseUint(os.Getenv("FELLOE_SEED"), 10, 64); err == nil {
		seed = n
	}
	each(t, func(t *testing.T, h *Hub) {
		s := newStage(h, seed)
		before := s.look()
		for step := 0; step < steps && !t.Failed(); step++ {
			actor, id := oneOf(s, s.people[:4]), oneOf(s, s.notes)
			if s.random.IntN(2) == 0 {
				actor = s.boss
			}
			act, do, undo := s.chooseAct(actor, id)
			when := fmt.Sprintf("seed %d, step %d: %s does %v on %s", seed, step, actor.Username, act, id)
			shown, done := preview(actor, id, act), do()
			if shown.Status >= 300 || done.Status >= 300 {
				equal(t, when+": the refusal", shown.Str("code"), done.Str("code"))
				continue
			}
			after := s.look()
			for _, p := range s.people {
				want := before[p].until(after[p])
				got := shiftIn(shown, p)
				// A gardener can lose the ownership of a move's destination, which lies outside the moved notes.
				got.lowered = got.lowered || p == actor && shown.Str("disowned") != ""
				equal(t, when+": "+p.Username, got, want)
				s.seen[fmt.Sprint(want.gained > 0, want.lost > 0, want.raised, want.lowered)] = true
				toBeTold := p != actor && act["do"] != "trash" && (want.lost > 0 || want.lowered)
				equal(t, when+": "+p.Username+" is told", s.isToldOfLoss(p), toBeTold)
			}
			gains, loses := before[s.boss].publicUntil(after[s.boss])
			equal(t, when+": notes that become public", shown.Str("public.gains"), gains)
			equal(t, when+": notes that stop being public", shown.Str("public.loses"), loses)
			before = after
			if undo != nil {
				undo()
				before = s.look()
			}
		}
		if len(s.seen) < 5 {
			t.Errorf("a dull run, with only these kinds of shift: %v", s.seen)
		}
	})
}

// stage has two workspaces of the boss's, people with all kinds of access, and notes by several owners.
type stage struct {
	random            *rand.Rand
	boss              *Client
	people            []*Client
	workspaces, notes []string
	group             string
	seen              map[string]bool
}

func oneOf[T any](s *stage, from []T) T { return from[s.random.IntN(len(from))] }

func newStage(h *Hub, seed uint64) *stage {
	boss, ann, bob, twin := h.User("boss"), h.User("ann"), h.User("bob"), h.User("twin")
	one, two := boss.Workspace("One"), boss.Workspace("Two")
	boss.Admit(one, ann, "editor")
	boss.Admit(two, ann, "admin")
	boss.Admit(one, bob, "editor")
	boss.Admit(one, twin, "editor")
	boss.Admit(two, bob, "commenter")
	gardener, out := holder(h, boss, one, "editor", "organize", "share"), h.User("out")
	s := &stage{
		random: rand.New(rand.NewPCG(seed, 0)), boss: boss, workspaces: []string{one, two},
		people: []*Client{boss, ann, bob, gardener, twin, out, h.Guest("gus")},
		group:  boss.Post("/groups", M{"name": "Group"}).ID(), seen: map[string]bool{},
	}
	for _, member := range []*Client{bob, out} {
		boss.Post("/groups/"+s.group+"/members", M{"user_id": member.ID}).OK()
	}
	for i := range 10 {
		place := in(one)
		if i > 2 {
			place = under(oneOf(s, s.notes))
		}
		s.notes = append(s.notes, oneOf(s, s.people[:3]).Note("Note", "", place))
	}
	return s
}

// chooseAct returns an act, the ordinary request that does it, and what keeps the stage lively afterwards.
func (s *stage) chooseAct(actor *Client, id string) (act M, do func() hubtest.Response, undo func()) {
	path := "/notes/" + id
	send := func(method, path string, body any) func() hubtest.Response {
		return func() hubtest.Response { return actor.Do(method, path, body) }
	}
	grants := s.boss.Get(path + "/grants").Each("items")
	switch n := s.random.IntN(15); {
	case n < 4:
		to := oneOf(s, []M{under(oneOf(s, s.notes)), under(oneOf(s, s.notes)), in(oneOf(s, s.workspaces))})
		return M{"do": "move", "to": to}, send("POST", path+"/move", to), nil
	case n < 7:
		name := oneOf(s, []string{"restrict", "unrestrict", "unrestrict"})
		return M{"do": name}, send("PATCH", path, M{"restricted": name == "restrict"}), nil
	case n < 8:
		return M{"do": "trash"}, send("DELETE", path, nil), func() { s.boss.Post(path+"/restore", nil).OK() }
	case n < 9:
		return M{"do": "publish"}, send("POST", path+"/public-links", nil), func() {
			links := "/notes/" + oneOf(s, s.notes) + "/public-links"
			for _, link := range s.boss.Get(links).Each("items") {
				s.boss.Delete(links + "/" + link.ID()).OK()
			}
		}
	case n < 10:
		heir := oneOf(s, s.people).ID
		return M{"do": "hand_over", "owner_id": heir}, send("PATCH", path, M{"owner_id": heir}), nil
	case n < 13 && len(grants) > 0:
		grant := oneOf(s, grants).ID()
		return M{"do": "unshare", "grant_id": grant}, send("DELETE", path+"/grants/"+grant, nil), nil
	}
	user := M{"user_id": oneOf(s, s.people).ID}
	grant := oneOf(s, []M{user, user, user, {"group_id": s.group}, {"workspace_role": "commenter"}})
	grant["role"] = oneOf(s, access.RoleNames[:access.Admin])
	return M{"do": "share", "grant": grant}, send("POST", path+"/grants", grant), nil
}

// isToldOfLoss reports whether a notice of a loss has come since the last call.
func (s *stage) isToldOfLoss(p *Client) bool {
	kinds := p.Get("/notifications?unread=true").Str("items.kind")
	if kinds != "[]" {
		p.Post("/notifications/read", M{}).OK()
	}
	return strings.Contains(kinds, "access_lost") || strings.Contains(kinds, "role_lowered")
}

// listing is the notes outside the trash, by id, as one person's list has them.
type listing map[string]listed

type listed struct {
	ID string
	access.Rights
	Published bool
}

func (s *stage) look() map[*Client]listing {
	all := map[*Client]listing{}
	for _, p := range s.people {
		var page struct{ Items []listed }
		p.Get("/notes").Into(&page)
		all[p] = listing{}
		for _, n := range page.Items {
			all[p][n.ID] = n
		}
	}
	return all
}

type shift struct {
	gained, lost    int
	raised, lowered bool
}

func (before listing) until(after listing) (s shift) {
	for id, was := range before {
		is, reads := after[id]
		switch {
		case !reads:
			s.lost++
		case !is.Covers(was.Rights):
			s.lowered = true
		case is.Rights != was.Rights:
			s.raised = true
		}
	}
	s.gained = len(after) - len(before) + s.lost
	return s
}

func (before listing) publicUntil(after listing) (gains, loses int) {
	for id, was := range before {
		if after[id].Published && !was.Published {
			gains++
		}
		if was.Published && !after[id].Published {
			loses++
		}
	}
	return gains, loses
}

func shiftIn(effect hubtest.Response, p *Client) shift {
	notes := func(list string) int {
		n, _ := strconv.Atoi(cmp.Or(effect.Str(list+".people.user_id="+p.ID+".notes"), "0"))
		return n
	}
	has := func(list string) bool {
		return slices.ContainsFunc(effect.Each(list+".people"), func(r hubtest.Response) bool {
			return r.Str("user_id") == p.ID
		})
	}
	return shift{notes("gains"), notes("loses"), has("raised"), has("lowered")}
}
