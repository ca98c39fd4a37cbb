package live

import (
	"slices"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/delta"
)

// An editor that has not seen somebody's change after awayTime was away, and did not type together with them.
const awayTime = 10 * time.Second

// wasAway reports whether, at a time, an editor had long been missing one of these edits.
func (s *session) wasAway(missed []note.Edit, at time.Time) bool {
	return slices.ContainsFunc(missed, func(e note.Edit) bool { return !s.isOwn(e) && at.Sub(e.CreatedAt) > awayTime })
}

// splitAfterOwn splits missed edits after the last one that confirms a push of this editor.
func (s *session) splitAfterOwn(missed []note.Edit) (confirming, rest []note.Edit) {
	end := len(missed)
	for end > 0 && !s.isOwn(missed[end-1]) {
		end--
	}
	return missed[:end], missed[end:]
}

// checkLatePush lets the push of an editor that was away through only if rebasing it says what the merge would.
// rebased are the updates that are not logged yet, as they apply to current.
func (p pendingPush) checkLatePush(tx *store.Tx, n note.Checked, current delta.Doc, rebased []delta.Change) error {
	confirmed, err := note.TextAt(tx, n, p.Version)
	if err != nil {
		return err
	}
	if delta.NewDoc(confirmed).Checksum() != p.Checksum {
		return errOutOfStep
	}
	base, err := applyAll(confirmed, p.Updates[:len(p.Updates)-len(rebased)])
	if err != nil {
		return err
	}
	mine, err := applyAll(confirmed, p.Updates)
	if err != nil {
		return err
	}
	theirs := current.String()
	result, err := applyAll(theirs, rebased)
	if err != nil {
		return err
	}
	if !note.RebasedAsMerged(base, theirs, mine, result) {
		return errOutOfStep
	}
	return nil
}

func applyAll(text string, changes []delta.Change) (_ string, err error) {
	doc := delta.NewDoc(text)
	for _, c := range changes {
		if doc, err = doc.Apply(c); err != nil {
			return "", err
		}
	}
	return doc.String(), nil
}

// refuseMerged turns away an editor whose text has been merged: what it still has under way is in the note already.
func (s *session) refuseMerged(tx *store.Tx, n note.Checked) error {
	merged, err := note.HasMerged(tx, n, s.actor.UserID, s.clientID)
	if err != nil {
		return err
	}
	if merged {
		return errOutOfStep
	}
	return nil
}
