package identity

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/golang-jwt/jwt/v5"
)

const (
	// refreshGrace lets a client that lost an answer, or two of its threads, use one refresh token twice.
	refreshGrace = 10 * time.Second
	// seenEvery spares a write on each request.
	seenEvery = time.Minute
)

var errRefreshToken = fault.Unauthenticated("invalid_refresh_token", "This refresh token is not, or no longer, valid. Sign in again.")

type claims struct {
	jwt.RegisteredClaims
	SessionID string `json:"sid"`
	// IsAdmin is for clients to display; the hub never reads it.
	IsAdmin bool `json:"is_admin"`
}

func (s *Service) signingKey() []byte { return s.Key.Derive("access token", "") }

func (s *Service) issueTokens(tx *store.Tx, client access.Actor, u User, sessionID string, round int) (SignedIn, error) {
	signed, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims{
		RegisteredClaims: jwt.RegisteredClaims{
			Subject: u.ID, ID: store.NewID(), IssuedAt: jwt.NewNumericDate(tx.Now), ExpiresAt: jwt.NewNumericDate(tx.Now.Add(s.AccessTTL)),
		},
		SessionID: sessionID, IsAdmin: u.IsAdmin,
	}).SignedString(s.signingKey())
	if err != nil {
		return SignedIn{}, err
	}
	in := SignedIn{User: u, AccessToken: signed, RefreshToken: secret.NewToken(), ExpiresIn: int(s.AccessTTL.Seconds())}
	hash := secret.Hash(in.RefreshToken)
	if err := s.keepRefreshToken(tx, hash, refreshToken{sessionID, round, s.clientHash(client), tx.Now.Add(s.RefreshTTL)}); err != nil {
		return SignedIn{}, err
	}
	// The session remembers its newest refresh token, so that revoking it works whatever has become of Redis.
	return in, tx.Exec(`UPDATE sessions SET token_hash = $2, expires_at = $3, last_seen_at = $now WHERE id = $1`,
		sessionID, hash, tx.Now.Add(s.idleLimit(KindAPI)))
}

// clientHash stands for a program on a network. It ignores the end of the address, which changes by itself.
func (s *Service) clientHash(client access.Actor) string {
	addr, _ := netip.ParseAddr(client.IP)
	network, _ := addr.Prefix(min(addr.BitLen()-8, 48))
	return s.Key.Sign("client", network.String()+" "+client.UserAgent)
}

// noteClient records that a refresh token came from another client. It refuses nothing, since laptops travel.
func (s *Service) noteClient(tx *store.Tx, client access.Actor, t refreshToken) error {
	if t.ClientHash == s.clientHash(client) {
		return nil
	}
	err := tx.Exec(`UPDATE sessions SET client_changed_at = $now, ip = $2, user_agent = $3 WHERE id = $1`, t.SessionID, client.IP, client.UserAgent)
	if err != nil {
		return err
	}
	return tx.Emit(client, event.SessionClientChanged{UserID: client.UserID, SessionID: t.SessionID})
}

// Refresh trades a refresh token for a new pair. One that was traded before has been copied, so its session ends.
// Tokens handed out during a grace belong to one round and are spent together, so a copy cannot live on beside the original.
func (s *Service) Refresh(ctx context.Context, visitor access.Actor, token string) (SignedIn, error) {
	t, err := s.findRefreshToken(ctx, token)
	if err != nil || t.SessionID == "" {
		return SignedIn{}, cmp.Or(err, errRefreshToken)
	}
	return attempt(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (SignedIn, error) {
		r, err := store.One[rounds](tx, `SELECT user_id, refresh_round, refreshed_at FROM sessions WHERE id = $1 AND refresh_round >= $2`, t.SessionID, t.Round)
		if err != nil || r.UserID == "" {
			return SignedIn{}, cmp.Or(err, errRefreshToken)
		}
		visitor.UserID = r.UserID
		if !r.spend(t, tx.Now) {
			return SignedIn{}, cmp.Or[error](s.endSession(tx, visitor, t.SessionID, "refresh_token_reused"), counted{errRefreshToken})
		}
		u, err := Acting(tx, visitor)
		if err == nil {
			err = s.noteClient(tx, visitor, t)
		}
		if err == nil {
			err = tx.Exec(`UPDATE sessions SET refresh_round = $2, refreshed_at = $3 WHERE id = $1`, t.SessionID, r.RefreshRound, r.RefreshedAt)
		}
		if err != nil {
			return SignedIn{}, err
		}
		return s.issueTokens(tx, visitor, u, t.SessionID, r.RefreshRound)
	})
}

// Revoke ends the session of a refresh token. An unknown token is no error: it is as dead as was asked.
func (s *Service) Revoke(ctx context.Context, visitor access.Actor, token string) error {
	t, failure := s.findRefreshToken(ctx, token)
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		found, err := store.One[liveSession](tx, `SELECT id, user_id FROM sessions WHERE kind = 'api' AND (id = $1 OR token_hash = $2)`,
			t.SessionID, secret.Hash(token))
		if err != nil || found.ID == "" {
			return cmp.Or(err, failure)
		}
		visitor.UserID = found.UserID
		return s.endSession(tx, visitor, found.ID, "revoked")
	})
}

const selectLiveSession = `SELECT s.id, s.user_id, s.kind, s.last_seen_at, (NOT u.mfa_enabled AND ` + factorRequired + `) AS needs_factor
	FROM sessions s CROSS JOIN users u WHERE u.id = s.user_id AND u.status = 'active' AND s.expires_at > $now AND `

type liveSession struct {
	ID          string
	UserID      string
	Kind        string
	LastSeenAt  time.Time
	NeedsFactor bool
}

// Authenticate turns a bearer token, or else a cookie, into an actor. It asks the database every time,
// so an ended session or a disabled account counts on the next request. With ErrFactorNeeded the actor is good too.
func (s *Service) Authenticate(ctx context.Context, visitor access.Actor, bearer, cookie string) (access.Actor, error) {
	var where, key, sessionID string
	switch {
	case strings.Contains(bearer, "."):
		var err error
		if sessionID, err = s.verify(bearer); err != nil || s.listedAsRevoked(sessionID) {
			return visitor, cmp.Or(err, ErrSignedOut)
		}
		where, key = `s.id = $1`, sessionID
	case bearer != "":
		where, key = `s.token_hash = $1 AND s.kind = 'spoke'`, secret.Hash(bearer)
	default:
		where, key = `s.token_hash = $1 AND s.kind = 'browser'`, secret.Hash(cookie)
	}
	found, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (liveSession, error) {
		return store.One[liveSession](tx, selectLiveSession+where, key)
	})
	if err == nil && found.ID == "" && sessionID != "" {
		s.listRevoked(sessionID) // it ended with others, or Redis has lost the entry
	}
	if err != nil || found.ID == "" {
		return visitor, cmp.Or(err, ErrSignedOut)
	}
	if s.DB.Now().Sub(found.LastSeenAt) > seenEvery {
		s.DB.Defer("session "+found.ID, func(tx *store.Tx) error {
			return tx.Exec(`UPDATE sessions SET last_seen_at = $now, ip = $2, user_agent = $3,
				expires_at = CASE kind WHEN 'api' THEN expires_at ELSE $4 END WHERE id = $1`,
				found.ID, visitor.IP, visitor.UserAgent, tx.Now.Add(s.idleLimit(found.Kind)))
		})
	}
	actor := visitor
	actor.UserID, actor.SessionID, actor.Spoke = found.UserID, found.ID, found.Kind == KindSpoke
	if found.NeedsFactor {
		return actor, ErrFactorNeeded
	}
	return actor, nil
}

// signatures remembers which access tokens were signed here, since parsing one costs as much as looking its session up.
type signatures struct {
	mu    sync.Mutex
	known map[[sha256.Size]byte]*claims
}

const rememberedTokens = 4096

func (s *Service) verify(token string) (sessionID string, err error) {
	key := sha256.Sum256([]byte(token))
	s.signed.mu.Lock()
	c := s.signed.known[key]
	s.signed.mu.Unlock()
	if c != nil && s.DB.Now().Before(c.ExpiresAt.Time) {
		return c.SessionID, nil
	}
	c = &claims{}
	_, err = jwt.ParseWithClaims(token, c, func(*jwt.Token) (any, error) { return s.signingKey(), nil },
		jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Name}), jwt.WithExpirationRequired(), jwt.WithTimeFunc(s.DB.Now), jwt.WithStrictDecoding())
	switch {
	case errors.Is(err, jwt.ErrTokenExpired):
		return "", fault.Unauthenticated("token_expired", "This access token has expired. Refresh it.")
	case err != nil:
		return "", ErrSignedOut
	}
	s.signed.mu.Lock()
	defer s.signed.mu.Unlock()
	if s.signed.known == nil || len(s.signed.known) >= rememberedTokens {
		s.signed.known = map[[sha256.Size]byte]*claims{}
	}
	s.signed.known[key] = c
	return c.SessionID, nil
}

// LiveSessions is a query for the id and user_id of those among the sessions $1 that StillSignedIn would let pass.
const LiveSessions = selectLiveSession + `s.id IN each($1) AND (u.mfa_enabled OR NOT ` + factorRequired + `)`

// StillSignedIn repeats the check of Authenticate, for a socket that outlives its request.
func StillSignedIn(tx *store.Tx, actor access.Actor) error {
	query, id := LiveSessions, any([]string{actor.SessionID})
	if actor.Key != nil {
		query, id = `SELECT 1 FROM api_keys k CROSS JOIN users u WHERE k.id = $1 AND u.id = k.user_id AND u.status = 'active'
			AND k.revoked_at IS NULL AND (k.expires_at IS NULL OR k.expires_at > $now)`, actor.Key.ID
	}
	alive, err := tx.Exists(query, id)
	if err == nil && !alive {
		err = ErrSignedOut
	}
	return err
}

// Expect refuses a caller who is not the user that they take themselves for, if they name one.
// A browser's tabs share a cookie, which may have become another user's since a tab last looked.
func Expect(actor access.Actor, userID string) error {
	if userID != "" && userID != actor.UserID {
		return fault.Unauthenticated("other_user", "Somebody else is signed in now.")
	}
	return nil
}
