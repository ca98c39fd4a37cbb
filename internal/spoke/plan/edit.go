package plan

import (
	"slices"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/text/likeness"
)

// edit decides what becomes of a file's content.
func (p *planner) edit(e *Entry, from origin) {
	if it := p.item(e); it.IsDir() || it.Unsent || it.Hash == "" {
		return
	}
	if p.followSuggestion(e) || p.followRevert(e) {
		return
	}
	it := p.item(e)
	if it.HubHas(it.Hash) {
		return
	}
	if n := p.State.Live(it.ID); n != nil && n.Kind == it.Kind && n.Hash == it.Hash {
		p.agree(e, protocol.Base{Hash: n.Hash, Version: n.Version}, "the hub has the same")
		return
	}
	if from.refused {
		p.withhold(e, writtenElsewhere)
		return
	}
	if why := p.mustWithhold(e, it); why != "" {
		p.withhold(e, why)
		return
	}
	p.sendEdit(e, from)
}

func (p *planner) sendEdit(e *Entry, from origin) {
	it := p.item(e)
	n := p.State.Live(it.ID)
	if n != nil && n.Kind == it.Kind && onlySuggests(n) && it.Base() != "" && !it.Lost.Content {
		change := protocol.Change{Op: protocol.OpSuggest, ID: it.ID, Bases: it.Bases[:1], Suggested: p.suggested(it.ID)}
		p.emit(p.sendOp(e, from, change, "it was saved by a suggester"))
		return
	}
	change := protocol.Change{
		Op: protocol.OpEdit, ID: it.ID, Version: it.Lost.Version, AllowRevert: p.AllowRevert, IfAlike: it.Stray,
	}
	switch {
	case it.Lost.Content:
		change.Bases = it.Bases
	case it.Base() != "":
		change.Bases = []protocol.Base{{Hash: it.Base()}}
		change.Earlier = earlierVersion(it)
	}
	p.emit(p.sendOp(e, from, change, "it was saved"))
}

// sendOp returns the operation that sends a change with an entry's content.
func (p *planner) sendOp(e *Entry, from origin, change protocol.Change, why string) Op {
	it := p.item(e)
	op := Op{Do: Send, Path: e.Path, Item: it, Change: &change, Why: why}
	change.OpID = p.NewID()
	change.Needs = from.needs
	switch it.Kind {
	case protocol.KindNote:
		op.Text = p.text(e)
	case protocol.KindFile:
		change.Hash = it.Hash
	case protocol.KindFolder:
	}
	return op
}

// agree records that the hub has a file's content.
func (p *planner) agree(e *Entry, base protocol.Base, why string) {
	it := p.change(p.item(e), e.Path, why)
	it.Acknowledge(base)
	if it.Kind == protocol.KindNote {
		p.emit(Op{Do: Agree, Path: e.Path, Item: it, Text: p.text(e), Why: why})
	}
}

func (p *planner) withhold(e *Entry, why string) {
	p.withheld++
	p.emit(Op{Do: Withhold, Path: e.Path, Item: p.item(e), Text: p.text(e), Why: why})
}

// earlierVersion returns the version at which the note last had the file's content, or 0. The hub may not know it any
// more, since it folds typing into few revisions.
func earlierVersion(it *state.Item) int64 {
	at := slices.IndexFunc(it.Bases, func(b protocol.Base) bool { return b.Hash == it.Hash })
	if at < 0 {
		return 0
	}
	return it.Bases[at].Version
}

// followRevert deals with a file that the hub found to undo other people's edits, and reports whether it stays held.
func (p *planner) followRevert(e *Entry) bool {
	it := p.item(e)
	if it.Revert == nil {
		return false
	}
	earlier := protocol.Base{Hash: it.Revert.Hash}
	n := p.State.Live(it.ID)
	switch {
	case it.Hash != earlier.Hash:
		it = p.change(it, e.Path, "it no longer holds the earlier version")
		it.Revert = nil
		if p.lacksLaterEdits(e, it, earlier.Hash) {
			it.Acknowledge(forkPoint(it.Bases, earlier.Hash)) // The later edits are then merged, and not undone.
		}
	case p.AllowRevert || n != nil && n.Hash == it.Hash:
		p.change(it, e.Path, "the revert is allowed").Revert = nil
	case p.Missing == RestoreMissing || n == nil || !CanEdit(n):
		p.agree(e, earlier, "the earlier version gives way to the hub's")
	default:
		p.report(state.ProblemHeld, e.Path, HeldRevert(it.Revert.Reason))
		p.emit(Op{Do: Recheck, Path: e.Path, Why: "it is held"})
		return true
	}
	return false
}

// lacksLaterEdits reports whether a new text has less than half of what was written after an earlier version.
func (p *planner) lacksLaterEdits(e *Entry, it *state.Item, earlier string) bool {
	if it.HasBase(it.Hash) || it.Kind != protocol.KindNote {
		return false
	}
	later := slices.DeleteFunc(slices.Clone(p.Texts.Print(it.ID, it.Base())), p.Texts.Print(it.ID, earlier).Has)
	return 2*len(likeness.Common(later, p.fingerprint(e))) <= len(later)
}

// forkPoint returns the version from which both an earlier one and the present one descend. That is the earlier one
// itself, unless the file has since gone back behind it, as from a git branch to its trunk.
func forkPoint(bases []protocol.Base, earlier string) protocol.Base {
	at := slices.IndexFunc(bases, func(b protocol.Base) bool { return b.Hash == earlier })
	for _, older := range bases[at+1:] {
		if at >= 0 && state.AmongBases(bases[:at], older.Hash) {
			return protocol.Base{Hash: older.Hash}
		}
	}
	return protocol.Base{Hash: earlier}
}

// HeldRevert tells the user what to do about a revert, after the hub's reason for holding it.
func HeldRevert(reason string) string {
	return reason + " Run 'felloe sync --allow-revert' to send it, " +
		"or 'felloe sync --restore-missing' to get the hub's version back"
}
