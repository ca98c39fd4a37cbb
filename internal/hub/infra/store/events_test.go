package store_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

func TestSubscribersRunInOrderInsideTheTransaction(t *testing.T) {
	each(t, func(t *testing.T, db *store.DB, _ string) {
		emit := func(e event.Event) error {
			return db.WriteShared(t.Context(), func(tx *store.Tx) error {
				return tx.Emit(access.Actor{UserID: "ann"}, e)
			})
		}
		if emit(event.UserLocked{}) == nil {
			t.Error("an event that nobody could hear was dropped without an error")
		}
		var heard []string
		refused := errors.New("refused")
		store.Subscribe(db, func(tx *store.Tx, actor access.Actor, e event.UserLocked) error {
			heard = append(heard, actor.UserID+" locked "+e.UserID)
			return set(tx, "locked", e.UserID)
		})
		store.Subscribe(db, func(_ *store.Tx, _ access.Actor, e event.Event) error {
			heard = append(heard, e.Audit().Action)
			if e == (event.UserLocked{UserID: "cy"}) {
				return refused
			}
			return nil
		})
		if err := errors.Join(emit(event.UserLocked{UserID: "bo"}), emit(event.UserUnlocked{})); err != nil {
			t.Fatal(err)
		}
		if err := emit(event.UserLocked{UserID: "cy"}); !errors.Is(err, refused) {
			t.Errorf("got %v, want the subscriber's refusal", err)
		}
		const want = "ann locked bo, user.locked, user.unlocked, ann locked cy, user.locked"
		if got := strings.Join(heard, ", "); got != want {
			t.Errorf("heard %s", got)
		}
		locked, err := store.Returning(t.Context(), db.Read, func(tx *store.Tx) (string, error) {
			return store.One[string](tx, `SELECT value FROM settings WHERE name = 'locked'`)
		})
		if err != nil || locked != "bo" {
			t.Errorf("got %q, %v; the refusal must undo what the first subscriber wrote", locked, err)
		}
	})
}
