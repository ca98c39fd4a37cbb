package apitest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

type syncChange = protocol.Change

// pushChanges gives op ids to the changes that have none, and ids to creates.
func pushChanges(c *Client, changes ...syncChange) []protocol.Result {
	for i := range changes {
		if changes[i].OpID == "" {
			changes[i].OpID = uuid.NewString()
		}
		if changes[i].ID == "" {
			changes[i].ID = uuid.NewString()
		}
	}
	var pushed protocol.Pushed
	c.Post("/sync/push", protocol.PushRequest{Protocol: protocol.Version, Changes: changes}).OK().Into(&pushed)
	return pushed.Results
}

// outcomesOf gives the code of each refusal, and the outcome of anything else.
func outcomesOf(results []protocol.Result) string {
	var words []string
	for _, r := range results {
		if r.Outcome == protocol.Refused {
			words = append(words, r.Code)
		} else {
			words = append(words, string(r.Outcome))
		}
	}
	return strings.Join(words, " ")
}

func editChange(id, base, body string) syncChange {
	return syncChange{Op: protocol.OpEdit, ID: id, Body: body, Bases: []protocol.Base{{Hash: protocol.Hash(base)}}}
}

// linesAbout returns a text that shares no phrase with one about any other topic.
func linesAbout(topic string) (text string) {
	for i := range 8 {
		text += fmt.Sprintf("%[1]s%[2]da %[1]s%[2]db %[1]s%[2]dc\n", topic, i)
	}
	return text
}

// editorsTeam returns Ann's workspace, in which Bob and Cy are editors.
func editorsTeam(h *Hub) (team string, ann, bob, cy *Client) {
	ann = h.User("ann")
	team = ann.Workspace("Team")
	return team, ann, ann.Admit(team, h.User("bob"), "editor"), ann.Admit(team, h.User("cy"), "editor")
}

func uploadPart(c *Client, content string) string {
	c.Put("/sync/files/"+protocol.Hash(content), []byte(content)).OK()
	return protocol.Hash(content)
}

func joinParts(c *Client, whole string, parts ...string) hubtest.Response {
	return c.Post("/sync/files/"+protocol.Hash(whole)+"/join", protocol.JoinRequest{Parts: parts})
}

func missingParts(c *Client, whole string, parts ...string) []string {
	var joined protocol.Joined
	joinParts(c, whole, parts...).OK().Into(&joined)
	return joined.Missing
}

func TestAFileIsJoinedFromItsParts(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		spoke := ann.Session("spoke")
		const whole = "one two one "
		one, two := protocol.Hash("one "), protocol.Hash("two ")
		create := syncChange{Op: protocol.OpCreate, Kind: protocol.KindFile, Title: "a.bin", Hash: protocol.Hash(whole)}
		uploadPart(spoke, "one ")
		equal(t, "missing at first", missingParts(spoke, whole, one, two, one), []string{two})
		equal(t, "a create before the join", outcomesOf(pushChanges(spoke, create)), protocol.CodeUploadMissing)
		uploadPart(spoke, "two ")
		joinParts(spoke, whole, two, one, one).Is(400, "hash_mismatch")
		equal(t, "a create after a wrong join", outcomesOf(pushChanges(spoke, create)), protocol.CodeUploadMissing)
		for range 2 {
			equal(t, "missing at last", len(missingParts(spoke, whole, one, two, one)), 0)
		}
		id := pushChanges(spoke, create)[0].Note.ID
		equal(t, "the file", ann.Get("/notes/"+id+"/content").OK().Body, whole)
	})
}

func TestAJoinUsesNobodyElsesBytes(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, bob := h.User("ann"), h.User("bob")
		ann.File("secret.txt", "stored", nil)
		parts := []string{uploadPart(ann, "one "), uploadPart(ann, "two ")}
		equal(t, "another user's parts", missingParts(bob, "one two ", parts...), parts)
		equal(t, "missing for their sender", len(missingParts(ann, "one two ", parts...)), 0)
		equal(t, "another user's joined file", missingParts(bob, "one two ", parts...), parts)
		stored := protocol.Hash("stored")
		equal(t, "another user's stored file", missingParts(bob, "stored", stored), []string{stored})
		joinParts(bob, "stored", uploadPart(bob, "mine")).Is(400, "hash_mismatch")
		create := syncChange{Op: protocol.OpCreate, Kind: protocol.KindFile, Title: "a.txt", Hash: stored}
		equal(t, "a create by its hash", outcomesOf(pushChanges(bob, create)), protocol.CodeUploadMissing)
	})
}

func TestAJoinKeepsToTheLimits(t *testing.T) {
	each(t, func(_ *testing.T, h *Hub) {
		ann := h.User("ann")
		part := strings.Repeat("x", 600)
		hash := uploadPart(ann, part)
		joinParts(ann, part+part, hash, hash).Is(413)
		joinParts(ann, "").Is(400)
		joinParts(ann, part+part, slices.Repeat([]string{hash}, protocol.MaxParts+1)...).Is(400)
	}, func(s *hub.Settings) { s.MaxFileSize = 1000 })
}

func TestAChangeNeedsItsMove(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, cy := editorsTeam(h)
		folder := ann.Note("Docs", "", in(team))
		plan := ann.Note("Plan", "plan", under(folder))
		needing := func(opID string, c syncChange) syncChange {
			c.Needs = opID
			return c
		}
		edit := editChange(plan, "plan", "grumble")
		create := syncChange{Op: protocol.OpCreate, ParentID: folder, Title: "grumble"}
		rename := syncChange{Op: protocol.OpRename, ID: plan, Title: "grumble"}

		refused := syncChange{OpID: "refused", Op: protocol.OpMove, ID: folder, WorkspaceID: bob.PersonalID}
		equal(t, "in the same push",
			outcomesOf(pushChanges(bob, refused, edit, create, rename)[1:]),
			"move_refused move_refused move_refused")
		later := pushChanges(bob, needing("refused", edit), needing("refused", create), needing("never sent", rename))
		equal(t, "in a later push", outcomesOf(later), "move_refused move_refused move_refused")

		own, place := bob.Note("Own", "own", nil), bob.Note("Place", "", nil)
		pushChanges(bob, syncChange{OpID: "made", Op: protocol.OpMove, ID: own, ParentID: place})
		equal(t, "after another note's move", outcomesOf(pushChanges(bob, needing("made", edit))), "move_refused")
		bob.Share(own, cy, "editor")
		equal(t, "after another user's move",
			outcomesOf(pushChanges(cy, needing("made", editChange(own, "own", "cy's")))),
			"move_refused")
		equal(t, "after its move",
			outcomesOf(pushChanges(bob, needing("made", editChange(own, "own", "edited")))),
			"applied")
		ann.Get("/notes?include=body").Hides("grumble")
	})
}

func TestAMoveSaysWhoGains(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, cy := editorsTeam(h)
		gains := func(id string, to syncChange) string {
			to.Op, to.ID, to.Checked = protocol.OpMove, id, true
			result := pushChanges(bob, to)[0]
			equal(t, "the move", result.Outcome, protocol.Applied)
			return fmt.Sprint(result.Gained)
		}
		own := bob.Note("Own", "own", nil)
		bob.Share(own, cy, "viewer")
		equal(t, "into the team", gains(own, syncChange{WorkspaceID: team}), "&{1 [ann] false}")
		equal(t, "among the same readers", gains(own, syncChange{ParentID: ann.Note("Docs", "", in(team))}), "<nil>")

		wide, group := ann.Note("Wide", "", in(team)), ann.Post("/groups", M{"name": "Friends"}).ID()
		ann.Post("/groups/"+group+"/members", M{"user_id": h.User("dee").ID}).OK()
		ann.Post("/notes/"+wide+"/grants", M{"group_id": group, "role": "viewer"}).OK()
		ann.Share(wide, h.Guest("eve"), "viewer")
		ann.Post("/notes/"+wide+"/public-links", M{}).OK()
		equal(t, "under a group, a guest and a link", gains(own, syncChange{ParentID: wide}), "&{2 [dee eve] true}")

		closed := bob.Note("Closed", "", M{"workspace_id": team, "restricted": true})
		equal(t, "under a restriction", gains(own, syncChange{ParentID: closed}), "<nil>")
		equal(t, "out of it",
			gains(bob.Note("Inner", "", under(closed)), syncChange{WorkspaceID: team}),
			"&{1 [cy] false}")
	})
}

func TestAGuessedMoveKeepsTheReaders(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		own := bob.Note("Review", "my raise", nil)
		guess := func(to syncChange) string {
			to.Op, to.ID, to.Checked, to.KeepReaders = protocol.OpMove, own, true, true
			return outcomesOf(pushChanges(bob, to))
		}
		equal(t, "into the team", guess(syncChange{WorkspaceID: team}), "would_share")
		ann.Get("/notes/" + own).Is(404)
		equal(t, "among the same readers", guess(syncChange{ParentID: bob.Note("Drafts", "", nil)}), "applied")
	})
}

func TestAnEditThatOnlyANameTiesToItsNoteMustBeAlike(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		id := ann.Note("Plan", linesAbout("plan"), in(team))
		send := func(body string) string {
			return outcomesOf(pushChanges(bob, syncChange{Op: protocol.OpEdit, ID: id, Body: body, IfAlike: true}))
		}
		equal(t, "another text", send(linesAbout("pay")), protocol.CodeUnrelated)
		ann.Get("/notes/" + id + "/revisions?include=body").Hides("pay0a")
		equal(t, "a like text", send(linesAbout("plan")+"more\n"), "applied")
		ann.Get("/notes/"+id).Has("body", linesAbout("plan")+"more\n")
	})
}

func TestARestrictedNoteStaysWithWhoeverMovesItToATeam(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, _, bob, cy := editorsTeam(h)
		folder := bob.Note("Drafts", "", nil)
		secret := bob.Note("Pay", "my raise", M{"parent_id": folder, "restricted": true})
		bob.Post("/notes/"+folder+"/move", M{"workspace_id": team}).OK()
		bob.Get("/notes/"+secret).Has("body", "my raise", "restricted", true)
		cy.Get("/notes/" + folder).OK()
		cy.Get("/notes/" + secret).Is(404)
	})
}

func TestTheHubDoubtsAMoveThatIsNotChecked(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		for _, checked := range []bool{false, true} {
			id := bob.Note("Review", "my raise", nil)
			results := pushChanges(bob,
				syncChange{Op: protocol.OpMove, ID: id, WorkspaceID: team, Checked: checked},
				syncChange{Op: protocol.OpRename, ID: id, Title: "Standup"},
				editChange(id, "my raise", "ship it"))
			equal(t, "the outcomes", outcomesOf(results), "applied applied applied")
			ann.Get("/notes/"+results[2].Note.ID).Has("title", "Standup", "body", "ship it")
			equal(t, fmt.Sprint("the old note is shown, when checked is ", checked), role(ann, id) != "", checked)
		}
	})
}

func TestTheHubRestrictsACopyThatIsNotChecked(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, cy := editorsTeam(h)
		closed := ann.Note("HR", "", M{"workspace_id": team, "restricted": true})
		ann.Share(closed, bob, "editor")
		// Each case has a text of its own, since an open copy would make it no secret.
		secret := func(topic string) string {
			ann.Note(topic, linesAbout(topic), under(closed))
			return linesAbout(topic)
		}
		ann.File("scan.pdf", "\x00scan", under(closed))
		ann.Note("Template", secret("form"), in(team))
		forCy, otherTeam := bob.Note("For Cy", "", nil), cy.Workspace("Other")
		bob.Share(forCy, cy, "viewer")
		cy.Admit(otherTeam, bob, "editor")
		for name, c := range map[string]struct {
			by         *Client
			change     syncChange
			restricted bool
		}{
			"at the top": {bob, syncChange{WorkspaceID: team, Body: secret("a") + "more"}, true},
			"in an open folder": {
				bob, syncChange{ParentID: ann.Note("Open", "", in(team)), Body: secret("b")}, true,
			},
			"of a file": {
				bob, syncChange{WorkspaceID: team, Kind: protocol.KindFile, Hash: uploadPart(bob, "\x00scan")}, true,
			},
			"as a text file": {
				bob, syncChange{WorkspaceID: team, Kind: protocol.KindFile, Hash: uploadPart(bob, secret("c"))}, true,
			},
			"in a shared personal folder": {bob, syncChange{ParentID: forCy, Body: secret("d")}, true},
			"in another team":             {bob, syncChange{WorkspaceID: otherTeam, Body: secret("e")}, true},
			"in the personal workspace":   {bob, syncChange{WorkspaceID: bob.PersonalID, Body: secret("f")}, false},
			"beside the original":         {bob, syncChange{ParentID: closed, Body: secret("g")}, false},
			"of a template": {
				bob, syncChange{WorkspaceID: team, Body: linesAbout("form") + "ship it"}, false,
			},
			"of a template, unchanged":  {bob, syncChange{WorkspaceID: team, Body: linesAbout("form")}, false},
			"by one who cannot read it": {cy, syncChange{WorkspaceID: team, Body: secret("h")}, false},
			"that the client has looked at": {
				bob, syncChange{WorkspaceID: team, Body: secret("i"), Checked: true}, false,
			},
		} {
			c.change.Op, c.change.Title = protocol.OpCreate, name
			created := pushChanges(c.by, c.change)[0].Note
			equal(t, "a copy "+name+" is restricted", created.Restricted, c.restricted)
			equal(t, "its writer's role", role(c.by, created.ID), "admin")
		}
	})
}

func TestTheHubRevivesAFileThatIsNotChecked(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, cy := editorsTeam(h)
		for name, c := range map[string]struct {
			by      *Client
			change  syncChange
			revived bool
		}{
			"by its name":            {bob, syncChange{Title: "Plan", Body: linesAbout("plan") + "more"}, true},
			"by its content":         {bob, syncChange{Title: "Roadmap", Body: linesAbout("plan")}, true},
			"a namesake":             {bob, syncChange{Title: "Plan", Body: "my diary"}, false},
			"a blank":                {bob, syncChange{Title: "Plan"}, false},
			"checked":                {bob, syncChange{Title: "Plan", Body: linesAbout("plan"), Checked: true}, false},
			"from a mere editor":     {cy, syncChange{Title: "Plan", Body: linesAbout("plan")}, false},
			"from the team's admins": {ann, syncChange{Title: "Plan", Body: linesAbout("plan")}, true},
		} {
			folder := ann.Note(name, "", in(team))
			id := bob.Note("Plan", linesAbout("plan"), under(folder))
			bob.Share(id, cy, "editor")
			bob.Delete("/notes/" + id).OK()
			c.change.Op, c.change.ParentID, c.change.Adopt = protocol.OpCreate, folder, true
			back := pushChanges(c.by, c.change)[0].Note
			equal(t, name+": revived", back.ID == id, c.revived)
			ann.Get("/notes/"+back.ID).Has("title", c.change.Title, "body", c.change.Body)
		}
	})
}

func TestACopyOfARestrictedNoteRevivesNoOpenNamesake(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		ann.Delete("/notes/" + ann.Note("Untitled", "lunch", in(team))).OK()
		ann.Note("Pay", linesAbout("pay"), M{"workspace_id": team, "restricted": true})
		copied := syncChange{
			Op: protocol.OpCreate, WorkspaceID: team, Title: "Untitled", Body: linesAbout("pay"), Adopt: true,
		}
		equal(t, "an editor's role on the copy", role(bob, pushChanges(ann, copied)[0].Note.ID), "")
	})
}

func TestARevertOfOthersEditsMustBeAllowed(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		id := ann.Note("Plan", "one", in(team))
		equal(t, "undoing one's own",
			outcomesOf(pushChanges(bob, editChange(id, "one", "mine"), editChange(id, "mine", "one"))),
			"applied applied")
		pushChanges(ann, editChange(id, "one", "two"))
		revert := editChange(id, "two", "one")
		refusal := pushChanges(bob, revert)[0]
		equal(t, "the refusal",
			refusal.Code+": "+refusal.Message,
			"would_revert: It is exactly an earlier version, and would undo edits by ann.")
		ann.Get("/notes/"+id).Has("body", "two")
		revert.AllowRevert = true
		equal(t, "once it is allowed", outcomesOf(pushChanges(bob, revert)), "applied")
		ann.Get("/notes/"+id).Has("body", "one")
	})
}

func TestARevertOfWhatCameBackAfterARestoreMustBeAllowed(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, _, bob, _ := editorsTeam(h)
		id := bob.Note("Plan", "one\n", in(team))
		resend := editChange(id, "one\ntwo\n", "one\ntwo\n")
		resend.Version, resend.Bases = 2, append(resend.Bases, protocol.Base{Hash: protocol.Hash("one\n")})
		equal(t, "the outcomes",
			outcomesOf(pushChanges(bob, resend, editChange(id, "one\ntwo\n", "one\n"))),
			"applied would_revert")

		own := editChange(id, "one\ntwo\n", "mine\n")
		own.Version = 2
		equal(t, "undoing a later edit of one's own",
			outcomesOf(pushChanges(bob, own, editChange(id, "mine\n", "one\ntwo\n"))),
			"applied applied")
	})
}

func TestAPullSaysWhatIsUnderARestriction(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		team, ann, bob, _ := editorsTeam(h)
		top := ann.Note("Top", "", in(team))
		child := ann.Note("Child", "", under(top))
		ann.Note("Grandchild", "", under(child))
		ann.Note("Open", "", in(team))
		ann.Share(child, bob, "viewer")
		type folder struct {
			cursor string
			under  map[string]bool
		}
		folders := map[*Client]*folder{ann: {under: map[string]bool{}}, bob: {under: map[string]bool{}}}
		pull := func(c *Client) (titles []string) {
			f := folders[c]
			var page protocol.Page
			c.Post("/sync/pull", protocol.PullRequest{Protocol: protocol.Version, Cursor: f.cursor}).OK().Into(&page)
			f.cursor = page.Cursor
			for _, n := range page.Notes {
				f.under[n.Title] = n.UnderRestriction
			}
			for title, under := range f.under {
				if under {
					titles = append(titles, title)
				}
			}
			slices.Sort(titles)
			return titles
		}
		equal(t, "at first", slices.Concat(pull(ann), pull(bob)), "[]")
		ann.Patch("/notes/"+top, M{"restricted": true}).OK()
		equal(t, "for an admin", pull(ann), "[Child Grandchild Top]")
		equal(t, "under a hidden parent", pull(bob), "[Child Grandchild]")
		ann.Post("/notes/"+child+"/move", in(team)).OK()
		equal(t, "after a move, for an admin", pull(ann), "[Top]")
		equal(t, "after a move, for a viewer", pull(bob), "[]")
		ann.Post("/notes/"+child+"/move", under(top)).OK()
		equal(t, "after a move back", pull(ann), "[Child Grandchild Top]")
	})
}
