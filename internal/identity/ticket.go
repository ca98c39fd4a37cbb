package identity

import (
	"time"

	"github.com/felloe/felloe/internal/fault"
	"github.com/felloe/felloe/internal/secret"
	"github.com/felloe/felloe/internal/store"
)

// ticket is a single-use token for one user and purpose.
type ticket struct {
	UserID string
	// Email is where it was mailed; empty if it was handed over.
	Email     string
	ExpiresAt time.Time
}

func issueTicket(tx *store.Tx, purpose, userID, email string, ttl time.Duration) (string, error) {
	token := secret.NewToken()
	return token, tx.Exec(`INSERT INTO tickets (token_hash, purpose, user_id, email, expires_at) VALUES ($1, $2, $3, $4, $5)`,
		secret.Hash(token), purpose, userID, store.Null(email), tx.Now.Add(ttl))
}

func findTicket(tx *store.Tx, purpose, token string) (ticket, error) {
	t, err := store.One[ticket](tx, `SELECT user_id, email, expires_at FROM tickets WHERE token_hash = $1 AND purpose = $2`, secret.Hash(token), purpose)
	switch {
	case err != nil:
	case t.UserID == "":
		err = fault.Gone("token_spent", "This link has been used, or is not one of this hub's. Ask for a new one.")
	case !t.ExpiresAt.After(tx.Now):
		err = fault.Gone("token_expired", "This link has expired. Ask for a new one.")
	}
	return t, err
}

func dropTickets(tx *store.Tx, userID string) error {
	return tx.Exec(`DELETE FROM tickets WHERE user_id = $1`, userID)
}
