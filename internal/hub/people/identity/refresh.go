package identity

import (
	"context"
	"encoding/json"
	"log/slog"
	"slices"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// refreshToken never changes once it is issued. Whether it is spent follows from its session's rounds, which are in the
// database, so a Redis that comes back with older contents revives nothing.
type refreshToken struct {
	SessionID  string    `json:"session_id"`
	Round      int       `json:"round"`
	ClientHash string    `json:"client_hash"`
	ExpiresAt  time.Time `json:"expires_at"`
}

// rounds counts how often a session's refresh token was traded, and holds the times of the last few trades.
type rounds struct {
	UserID       string
	RefreshRound int
	RefreshedAt  []time.Time
}

const maxRoundsInGrace = 16

// spend starts a new round if the token is of the present one. It reports false for one that was spent before the grace.
func (r *rounds) spend(t refreshToken, now time.Time) bool {
	r.RefreshedAt = slices.DeleteFunc(r.RefreshedAt, func(at time.Time) bool { return now.Sub(at) > refreshGrace })
	if t.Round < r.RefreshRound {
		return r.RefreshRound-t.Round <= len(r.RefreshedAt)
	}
	r.RefreshRound++
	r.RefreshedAt = append(r.RefreshedAt[max(0, len(r.RefreshedAt)+1-maxRoundsInGrace):], now)
	return true
}

// keepRefreshToken puts the token in Redis, and in the database if there is none or it is away.
func (s *Service) keepRefreshToken(tx *store.Tx, hash string, t refreshToken) error {
	insert := func(tx *store.Tx) error {
		return tx.Exec(`INSERT INTO refresh_tokens (token_hash, session_id, round, client_hash, expires_at) VALUES ($1, $2, $3, $4, $5)`,
			hash, t.SessionID, t.Round, t.ClientHash, t.ExpiresAt)
	}
	if s.Redis == nil {
		return insert(tx)
	}
	text, err := json.Marshal(t)
	tx.After(func() {
		if s.Redis.Set("refresh:"+hash, string(text), s.RefreshTTL) == nil {
			return
		}
		if err := s.DB.WriteLockingHub(context.Background(), insert); err != nil {
			slog.Error("a refresh token could not be kept", "error", err)
		}
	})
	return err
}

// findRefreshToken returns no session for a token that is unknown or has expired.
func (s *Service) findRefreshToken(ctx context.Context, token string) (refreshToken, error) {
	hash := secret.Hash(token)
	t, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (refreshToken, error) {
		return store.One[refreshToken](tx, `SELECT session_id, round, client_hash, expires_at FROM refresh_tokens WHERE token_hash = $1`, hash)
	})
	if err == nil && t.SessionID == "" && s.Redis != nil {
		text, away := s.Redis.Get("refresh:" + hash)
		if away != nil {
			return t, fault.Unavailable("unavailable", "The hub cannot look up refresh tokens just now. Try again, or sign in.")
		}
		if text != "" {
			err = json.Unmarshal([]byte(text), &t)
		}
	}
	if err != nil || !t.ExpiresAt.After(s.DB.Now()) {
		return refreshToken{}, err
	}
	return t, nil
}

// listRevoked lets every hub refuse an ended session's access tokens without asking the database, until they expire.
// The list only ever refuses: a token that is not on it is still checked there.
func (s *Service) listRevoked(sessionID string) {
	if s.Redis != nil {
		_ = s.Redis.Set("revoked:"+sessionID, "1", s.AccessTTL)
	}
}

func (s *Service) listedAsRevoked(sessionID string) bool {
	if s.Redis == nil {
		return false
	}
	listed, _ := s.Redis.Get("revoked:" + sessionID)
	return listed != ""
}
