package share

import (
	"context"
	"errors"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
)

// Act is something that changes who reads a note.
type Act struct {
	Do    string           `json:"do" enum:"move,trash,restore,restrict,unrestrict,share,unshare,publish,hand_over"`
	To    note.Destination `json:"to,omitzero" doc:"For move."`
	Grant note.NewGrant    `json:"grant,omitzero" doc:"For share."`
	Link  NewLink          `json:"link,omitzero" doc:"For publish."`

	OwnerID string `json:"owner_id,omitempty" doc:"For hand_over."`

	GrantID        string    `json:"grant_id,omitempty" doc:"For unshare; for share, the grant that is replaced."`
	GrantUpdatedAt time.Time `json:"grant_updated_at,omitzero" doc:"Refuses the act if that grant has changed since."`
	Everything     bool      `json:"everything,omitempty" doc:"For unshare: also end what remains to the grantee below."`
}

// ConfirmedAct is an act whose effect its actor has been shown.
type ConfirmedAct struct {
	Act
	Fingerprint string `json:"fingerprint" doc:"From the preview."`
}

var (
	errOnlyPreview   = errors.New("a preview is rolled back")
	errEffectChanged = fault.Conflict("effect_changed", "This would no longer do what you were shown. Look again.")
	errGrantChanged  = fault.Conflict("grant_changed", "Somebody has changed this access meanwhile. Look again.")
)

// Preview says what an act would do. It does the act and rolls it back, so it is refused exactly when the act is.
func (s *Service) Preview(ctx context.Context, actor access.Actor, id string, a Act) (Effect, error) {
	a.Link.Password = "" // It makes no difference to the effect, and is slow to hash.
	var effect Effect
	err := s.run(ctx, actor, id, a, func(e Effect) error {
		effect = e
		return errOnlyPreview
	})
	if !errors.Is(err, errOnlyPreview) {
		return Effect{}, err
	}
	return effect, nil
}

// Confirm does an act, but only if its effect is still the one that the preview gave.
func (s *Service) Confirm(ctx context.Context, actor access.Actor, id string, a ConfirmedAct) error {
	return s.run(ctx, actor, id, a.Act, func(e Effect) error {
		if e.Fingerprint != a.Fingerprint {
			return errEffectChanged
		}
		return nil
	})
}

// run does an act, and commits it unless decide refuses its effect.
func (s *Service) run(ctx context.Context, actor access.Actor, id string, a Act, decide func(Effect) error) error {
	r := acting{Service: s, Act: a, actor: actor}
	if a.Do == "publish" {
		// Parsing the pages and hashing a password are slow, so they happen before the write.
		gaps, err := s.findGaps(ctx, actor, id)
		if err != nil {
			return err
		}
		r.effect.Gaps = &gaps
		if r.passwordHash, err = s.hashPassword(ctx, a.Link); err != nil {
			return err
		}
	}
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) (err error) {
		r.tx = tx
		if r.note, err = note.Require(tx, actor, id, access.Viewer); err != nil {
			return err
		}
		if err := r.doAndMeasure(); err != nil {
			return err
		}
		if err := r.effect.seal(); err != nil {
			return err
		}
		return decide(r.effect)
	})
}

// acting is one act in progress.
type acting struct {
	*Service
	Act
	tx           *store.Tx
	actor        access.Actor
	note         note.Checked
	passwordHash string
	effect       Effect
}

func (r *acting) doAndMeasure() error {
	before, err := keysReading(r.tx, r.note.ID)
	if err != nil {
		return err
	}
	impact, err := r.do()
	if err != nil {
		return err
	}
	// The roles at a move's destination are not the mover's to know.
	r.effect.describe(impact, r.Do != "move")
	after, err := keysReading(r.tx, r.note.ID)
	if err != nil {
		return err
	}
	r.effect.KeysGain, r.effect.KeysLose = countMissing(after, before), countMissing(before, after)
	return nil
}

func (r *acting) do() (note.Impact, error) {
	switch r.Do {
	case "move":
		return r.move()
	case "trash":
		return r.trash()
	case "restore":
		return note.RestoreWatched(r.tx, r.actor, &r.note)
	case "restrict", "unrestrict":
		return r.watch("", func() error { return r.Notes.Restrict(r.tx, r.actor, &r.note, r.Do == "restrict") })
	case "share":
		return r.share()
	case "unshare":
		return r.unshare()
	case "hand_over":
		return r.watch("", func() error { return r.Notes.ChangeOwner(r.tx, r.actor, &r.note, r.OwnerID) })
	case "publish":
		return r.watch(r.actor.UserID, r.publish)
	}
	return note.Impact{}, fault.Invalid("invalid_act", "%q is not an act.", r.Do)
}

func (r *acting) watch(onlyID string, act func() error) (note.Impact, error) {
	return note.Watch(r.tx, r.actor, r.note, onlyID, act)
}

func (r *acting) move() (note.Impact, error) {
	if err := r.countSubtree(); err != nil {
		return note.Impact{}, err
	}
	if r.To.ParentID == "" && r.To.WorkspaceID == "" {
		return note.Impact{}, note.ErrNoPlace
	}
	ownedBefore, err := r.ownedAtDestination()
	if err != nil {
		return note.Impact{}, err
	}
	impact, err := r.Notes.MoveTo(r.tx, r.actor, &r.note, r.To)
	if err != nil {
		return note.Impact{}, err
	}
	owned, err := r.ownedAtDestination()
	r.effect.Disowned = ownedBefore - owned
	return impact, err
}

func (r *acting) ownedAtDestination() (int, error) {
	return store.One[int](r.tx, `SELECT COUNT(*) FROM chain c CROSS JOIN tree n
		WHERE c.note_id = $1 AND n.id = c.ancestor_id AND n.owner_id = $2`, r.To.ParentID, r.actor.UserID)
}

func (r *acting) trash() (note.Impact, error) {
	if err := r.countSubtree(); err != nil {
		return note.Impact{}, err
	}
	impact, err := note.ImpactOfTrashing(r.tx, r.note)
	if err != nil {
		return note.Impact{}, err
	}
	_, err = r.Notes.Trash(r.tx, r.actor, r.note, nil)
	return impact, err
}

// countSubtree records what goes along with the note.
func (r *acting) countSubtree() error {
	along, err := store.One[Along](r.tx, `WITH below AS (SELECT n.id, n.trashed_at FROM tree n
			WHERE n.id IN ({1}) AND {2})
		SELECT (SELECT COUNT(*) FROM below WHERE trashed_at IS NULL) AS notes,
			(SELECT COUNT(*) FROM below WHERE trashed_at IS NOT NULL) AS trashed,
			(SELECT COUNT(*) FROM threads WHERE note_id IN (SELECT id FROM below)) AS threads`,
		note.Subtree(r.note.ID), access.Readable(r.actor, "n"))
	r.effect.Along = &along
	return err
}

func (r *acting) share() (note.Impact, error) {
	if r.GrantID != "" {
		if _, err := r.findGrant(); err != nil {
			return note.Impact{}, err
		}
	}
	_, impact, err := r.Notes.ShareWatched(r.tx, r.actor, r.note, r.Grant)
	return impact, err
}

// findGrant returns the grant that the act is about, if it is still as its actor saw it.
func (r *acting) findGrant() (note.Grant, error) {
	g, err := note.FindGrant(r.tx, r.note, r.GrantID)
	if fault.Is(err, fault.KindNotFound) {
		return note.Grant{}, errGrantChanged
	}
	if err != nil {
		return note.Grant{}, err
	}
	if !r.GrantUpdatedAt.IsZero() && !r.GrantUpdatedAt.Equal(g.UpdatedAt) {
		return note.Grant{}, errGrantChanged
	}
	return g, nil
}

func (r *acting) publish() error {
	n, err := requirePublishable(r.tx, r.actor, r.note.ID)
	if err != nil {
		return err
	}
	_, err = r.addLink(r.tx, r.actor, n, r.passwordHash, r.Link.ExpiresAt)
	return err
}
