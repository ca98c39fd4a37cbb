package plan_test

import (
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

var planText, payText = about("plan"), about("pay")

// places are folders with four different audiences, and two that only pass theirs on.
func places(f *folder) {
	f.has("Mine", "")
	f.has("Friends", "", shared)
	f.has(team+"Docs", "")
	f.has(team+"HR", "", restricted)
}

func TestAGuessedMoveKeepsTheReaders(t *testing.T) {
	copied := func(from, to, text string, options ...func(*protocol.Note)) func(*folder) {
		return func(f *folder) {
			f.has(from, planText, options...)
			f.remove(from)
			f.save(to, text)
		}
	}
	replaced := func(from, to, how string) []string {
		return ops("report replaced "+to, "create "+to+how, "delete "+from)
	}
	runChanges(t, places, []row{
		{"among the same readers", copied("A.md", "Mine/A.md", planText), ops("move Mine/A.md, which was A")},
		{"edited, among the same readers", copied("A.md", "B.md", planText+"more"),
			ops("rename B.md, which was A", "edit B.md, which was A")},
		{"to another text", copied("A.md", "B.md", about("other")), ops("create B.md", "delete A.md")},
		{"into the team", copied("A.md", team+"A.md", planText), replaced("A.md", team+"A.md", "")},
		{"out of the team", copied(team+"A.md", "A.md", planText), replaced(team+"A.md", "A.md", "")},
		{"into a shared folder", copied("A.md", "Friends/A.md", planText), replaced("A.md", "Friends/A.md", "")},
		{"inside a shared folder", copied("Friends/A.md", "Friends/B.md", planText),
			ops("rename Friends/B.md, which was Friends/A")},
		{"of a shared note, unchanged", copied("A.md", "B.md", planText, shared), ops("rename B.md, which was A")},
		{"of a shared note, with new words", copied("A.md", "B.md", planText+"more", shared),
			replaced("A.md", "B.md", "")},
		{"of a viewer's note", copied(team+"A.md", team+"B.md", planText, as("viewer")),
			ops("create "+team+"B.md", "delete "+team+"A.md")},
		{"of a restricted note in its workspace", copied(team+"A.md", team+"Docs/A.md", planText, restricted),
			ops("move " + team + "Docs/A.md, which was " + team + "A")},
		{"of a restricted note to another workspace", copied("A.md", team+"A.md", planText, restricted),
			replaced("A.md", team+"A.md", ", restricted")},
		{"out of a restricted folder", copied(team+"HR/A.md", team+"A.md", planText),
			replaced(team+"HR/A.md", team+"A.md", ", restricted")},
		{"from under a hidden restriction", copied(team+"A.md", team+"Docs/A.md", planText, belowHidden),
			replaced(team+"A.md", team+"Docs/A.md", ", restricted")},
		{"of a shared note that equals a template", func(f *folder) {
			f.has("Template.md", planText)
			copied("A.md", "B.md", planText, shared)(f)
		}, replaced("A.md", "B.md", "")},
		{"of a whole folder", func(f *folder) {
			f.save("Work", "")
			copied("Mine/A.md", "Work/A.md", planText)(f)
			f.remove("Mine")
		}, ops("rename Work, which was Mine")},
		{"of a whole folder into the team", func(f *folder) {
			f.save(team+"Mine", "")
			copied("Mine/A.md", team+"Mine/A.md", planText)(f)
			f.remove("Mine")
		}, ops("report replaced "+team+"Mine", "create "+team+"Mine", "create "+team+"Mine/A.md", "delete Mine")},
	})
}

func TestASecretGetsNoNewReaders(t *testing.T) {
	start := func(f *folder) {
		places(f)
		f.has(team+"HR/Pay.md", payText)
		f.has(team+"Open.md", about("open"))
	}
	saved := func(name, text string) func(*folder) { return func(f *folder) { f.save(name, text) } }
	runChanges(t, start, []row{
		{"a copy", saved(team+"Copy.md", payText), ops("create " + team + "Copy.md, restricted")},
		{"an edited copy", saved(team+"Docs/Copy.md", "new\n"+payText),
			ops("create " + team + "Docs/Copy.md, restricted")},
		{"half of it", saved(team+"Copy.md", payText[:len(payText)/2]), ops("create " + team + "Copy.md, restricted")},
		{"a longer text that holds it", saved(team+"All.md", about("a")+payText+about("b")),
			ops("create " + team + "All.md, restricted")},
		{"a text file", saved(team+"Pay.txt", payText+"more"), ops("create " + team + "Pay.txt, restricted")},
		{"a copy in a shared folder", saved("Friends/Pay.md", payText), ops("create Friends/Pay.md, restricted")},
		{"a copy beside it", saved(team+"HR/Copy.md", payText), ops("create " + team + "HR/Copy.md")},
		{"one phrase of it", saved(team+"New.md", about("new")+"pay0a pay0b"), ops("create " + team + "New.md")},
		{"a namesake elsewhere", saved(team+"Pay.md", about("new")), ops("create " + team + "Pay.md")},
		{"a copy of an open note", saved(team+"Copy.md", about("open")), ops("create " + team + "Copy.md")},
		{"a copy over an open note", saved(team+"Open.md", payText), ops("withhold " + team + "Open.md")},
		{"a copy as the text of an open folder", saved(team+"Docs.md", payText),
			ops("create " + team + "Docs.md, restricted")},
		{"a paste into an open note", func(f *folder) { f.write(team+"Open.md", about("open")+payText) },
			ops("edit " + team + "Open.md")},
		{"its file moved over an open note", func(f *folder) {
			f.write(team+"HR/Pay.md", payText+"more")
			f.move(team+"HR/Pay.md", team+"Open.md")
		}, ops("withhold "+team+"Open.md", "delete "+team+"HR/Pay.md")},
		{"a real move", func(f *folder) { f.move(team+"HR/Pay.md", team+"Pay.md") },
			ops("move " + team + "Pay.md, which was " + team + "HR/Pay")},
		{"a template that a secret uses", func(f *folder) {
			f.has(team+"HR/Board.md", about("open")+"layoffs")
			f.save(team+"Standup.md", about("open")+"ship it")
		}, ops("create " + team + "Standup.md")},
		{"a copy of it in the trash", func(f *folder) {
			f.trashed(team + "HR/Pay")
			f.save(team+"Copy.md", payText+"more")
		}, ops("create " + team + "Copy.md, restricted")},
		{"a copy of a revoked note", func(f *folder) {
			f.revoked(team + "Open")
			f.save(team+"Docs/Copy.md", about("open")+"more")
		}, ops("create " + team + "Docs/Copy.md, restricted")},
		{"a new text where a revoked note was", func(f *folder) {
			f.revoked(team + "Open")
			f.save(team+"Open.md", "all new")
		}, ops("create " + team + "Open.md, restricted")},
		{"a blank where a revoked note was", func(f *folder) {
			f.revoked(team + "Open")
			f.save(team+"Open.md", "")
		}, ops("create " + team + "Open.md")},
		{"a restricted file that becomes a note", func(f *folder) {
			f.has(team+"a.txt", "short", restricted)
			f.move(team+"a.txt", team+"a.md")
		}, ops("create "+team+"a.md, restricted", "delete "+team+"a.txt")},
	})
}

func TestAFileThatComesBack(t *testing.T) {
	back := func(name, text string, options ...func(*protocol.Note)) func(*folder) {
		return func(f *folder) {
			f.has("A.md", planText, options...)
			f.trashed("A")
			f.save(name, text)
		}
	}
	revived := ops("rename A.md", "report restored A.md")
	runChanges(t, places, []row{
		{"as it was", back("A.md", planText, shared), revived},
		{"edited", back("A.md", planText+"more", shared), append(revived[:2:2], "edit A.md")},
		{"under another name", back("B.md", planText, shared), ops("rename B.md, which was A", "report restored B.md")},
		{"in another folder", back("Mine/A.md", planText),
			ops("move Mine/A.md, which was A", "rename Mine/A.md, which was A, after a move",
				"report restored Mine/A.md")},
		{"among other readers", back(team+"A.md", planText), ops("create " + team + "A.md")},
		{"with only its name", back("A.md", "all new"), append(revived[:2:2], "edit A.md")},
		{"with only the name of a shared note", back("A.md", "all new", shared), ops("create A.md")},
		{"blank", back("A.md", ""), ops("create A.md")},
		{"to an editor", back("A.md", planText, as("editor")), ops("create A.md")},
		{"to the editor who deleted it", func(f *folder) {
			back("A.md", planText, as("editor"))(f)
			f.state.Trace("A").Deleted = true
		}, revived},
		{"twice", func(f *folder) {
			back("B.md", planText, shared)(f)
			f.save("A.md", planText)
		}, append(revived[:2:2], "create B.md")},
		{"as a folder with only the name of a shared one", func(f *folder) {
			f.trashed("Friends")
			f.save("Friends", "")
			f.save("Friends/Diary.md", "all new")
		}, ops("create Friends", "create Friends/Diary.md")},
		{"in its shared folder", func(f *folder) {
			f.has("Friends/A.md", planText)
			f.trashed("Friends/A")
			f.trashed("Friends")
			f.save("Friends", "")
			f.save("Friends/A.md", planText)
		}, ops("rename Friends", "report restored Friends", "rename Friends/A.md")},
	})
}

func TestWhatIsWrittenAfterAMoveDependsOnIt(t *testing.T) {
	start := func(f *folder) {
		places(f)
		f.has(team+"Docs/A.md", planText)
		f.has("B.md", "b")
		f.move(team+"Docs", "Docs")
	}
	refuse := func(f *folder) {
		it := f.state.Dir(team + "Docs")
		it.MoveRefused = true
		f.state.Move(it, "", "Docs")
	}
	const move = "move Docs, which was " + team + "Docs"
	edit := func(f *folder) { f.write("Docs/A.md", "grumble") }
	create := func(f *folder) { f.save("Docs/New.md", "grumble") }
	moveIn := func(f *folder) { f.move("B.md", "Docs/B.md") }
	rename := func(f *folder) { f.move("Docs/A.md", "Docs/grumble.md") }
	refused := func(do func(*folder)) func(*folder) {
		return func(f *folder) {
			refuse(f)
			do(f)
		}
	}
	runChanges(t, start, []row{
		{"an edit", edit, ops(move, "edit Docs/A.md, which was "+team+"Docs/A, after a move")},
		{"a new note", create, ops(move, "create Docs/New.md, after a move")},
		{"a move into it", moveIn, ops(move, "move Docs/B.md, which was B, after a move")},
		{"a rename", rename, ops(move, "rename Docs/grumble.md, which was "+team+"Docs/A, after a move")},
		{"an edit elsewhere", func(f *folder) { f.write("B.md", "edited") }, ops("edit B.md", move)},
		{"an edit, once it is refused", refused(edit), ops("withhold Docs/A.md")},
		{"a new note, once it is refused", refused(create), ops("withhold Docs/New.md")},
		{"a move into it, once it is refused", refused(moveIn), ops("report refused Docs/B.md")},
		{"a rename, once it is refused", refused(rename), ops("report refused Docs/grumble.md")},
	})
}

func TestAHeldRevert(t *testing.T) {
	const later = "and a colleague's line of some length\n"
	start := func(f *folder) {
		f.has("A.md", planText+later)
		f.texts[protocol.Hash(planText)] = planText
		f.write("A.md", planText)
		f.state.File("A").Revert = &state.Revert{Hash: protocol.Hash(planText)}
	}
	runChanges(t, start, []row{
		{"stays held", func(*folder) {}, ops("report held A.md")},
		{"is allowed", func(f *folder) { f.input.AllowRevert = true }, ops("edit A.md, even as a revert")},
		{"is undone", func(f *folder) { f.write("A.md", planText+later) }, nil},
		{"is edited", func(f *folder) { f.write("A.md", "mine\n"+planText) }, ops("edit A.md")},
		{"is made on the hub too", func(f *folder) {
			f.onHub("A", func(n *protocol.Note) { n.Hash = protocol.Hash(planText) })
		}, nil},
	})
}
