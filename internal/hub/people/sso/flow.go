package sso

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"log/slog"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// What a trip to a provider is for.
const (
	toSignIn  = "sign_in"
	toLink    = "link"
	toConfirm = "confirm"
)

const (
	sealFlow = "sign-in flow"
	flowTTL  = 15 * time.Minute
	// clockSkew is how far a provider's clock may be behind the hub's.
	clockSkew = time.Minute
)

var errStale = fault.Gone("sso_expired", "This sign-in has expired, has been used, or was started in another browser. Start again.")

// Trip asks to be sent to a provider.
type Trip struct {
	Purpose     string `json:"purpose,omitempty" enum:"sign_in,link,confirm" doc:"link adds the provider to the caller's account; confirm makes their sign-in recent."`
	Next        string `json:"next,omitempty" doc:"The path on this hub to come back to."`
	InviteToken string `json:"invite_token,omitempty" maxLength:"200" doc:"Makes the account, if there is none yet."`
}

// flow is a trip under way. It lives sealed in the browser's cookie, which ties the answer to the browser that asked
// and lets any hub take it.
type flow struct {
	Trip
	State, SessionID string
	StartedAt        time.Time
}

// Redirect sends a browser on.
type Redirect struct {
	URL string `json:"url"`
	// Flow is the value of the cookie that Finish needs.
	Flow string `json:"-"`
}

// localPath ignores a return address that could lead off the site.
func localPath(next string) string {
	odd := strings.ContainsFunc(next, func(r rune) bool { return r == '\\' || unicode.IsControl(r) })
	if odd || !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || len(next) > 1000 {
		return "/"
	}
	return next
}

// Start returns the provider's page for a trip.
func (s *Service) Start(ctx context.Context, actor access.Actor, id string, t Trip) (Redirect, error) {
	t.Purpose, t.Next = cmp.Or(t.Purpose, toSignIn), localPath(t.Next)
	f := flow{Trip: t, State: secret.NewToken(), SessionID: actor.SessionID, StartedAt: s.DB.Now()}
	p, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (provider, error) {
		if err := f.checkTraveller(tx, actor); err != nil {
			return provider{}, err
		}
		if t.Purpose == toLink {
			if err := identity.RequireRecent(tx, actor); err != nil {
				return provider{}, err
			}
		}
		return findEnabled(tx, id)
	})
	if err != nil {
		return Redirect{}, err
	}
	text, err := json.Marshal(f)
	if err != nil {
		return Redirect{}, err
	}
	out, page := Redirect{Flow: base64.RawURLEncoding.EncodeToString(s.Key.Seal(sealFlow, id, text))}, s.oidcPage
	if p.Config.Kind == kindSAML {
		page = s.samlPage
	}
	out.URL, err = page(ctx, p, f)
	return out, err
}

// checkTraveller wants a trip that changes an account to end in the session that began it.
func (f flow) checkTraveller(tx *store.Tx, actor access.Actor) error {
	switch {
	case f.Purpose == toSignIn:
		return nil
	case actor.SessionID == "" || actor.Spoke || actor.SessionID != f.SessionID:
		return identity.ErrSignedOut
	case f.Purpose == toLink:
		return identity.StillSignedIn(tx, actor)
	}
	return nil
}

func (s *Service) openFlow(id, cookie, state string) (f flow, _ error) {
	sealed, _ := base64.RawURLEncoding.DecodeString(cookie)
	text, err := s.Key.Open(sealFlow, id, sealed)
	if err != nil || json.Unmarshal(text, &f) != nil || !secret.Equal(f.State, state) || s.DB.Now().Sub(f.StartedAt) > flowTTL {
		return f, errStale
	}
	return f, nil
}

// Arrival is the end of a trip.
type Arrival struct {
	Next string
	// Session is the cookie of a new session. Halfway is given in its place if a second factor is due.
	Session, Halfway string
}

// Finish takes the query with which a browser comes back, and its flow cookie.
func (s *Service) Finish(ctx context.Context, actor access.Actor, id, cookie string, query url.Values) (Arrival, error) {
	f, err := s.openFlow(id, cookie, query.Get("state"))
	if err != nil {
		return Arrival{}, err
	}
	p, err := s.enabled(ctx, id)
	if err != nil {
		return Arrival{}, err
	}
	collect := s.oidcClaims
	if p.Config.Kind == kindSAML {
		collect = s.samlClaims
	}
	c, err := collect(ctx, p, f, query)
	if err != nil {
		return Arrival{}, s.refused(ctx, actor, p, err)
	}
	arrival, err := store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (Arrival, error) {
		// The provider may have been switched off or changed while it was being asked.
		now, err := findEnabled(tx, id)
		if err != nil {
			return Arrival{}, err
		}
		fresh, err := identity.UseOnce(tx, "state "+f.State, f.StartedAt.Add(flowTTL))
		if err != nil || !fresh || now.Config.Issuer != p.Config.Issuer {
			return Arrival{}, cmp.Or(err, errStale)
		}
		return s.arrive(tx, actor, now, f, c)
	})
	return arrival, s.refused(ctx, actor, p, err)
}

// refused records why a provider's answer let nobody in.
func (s *Service) refused(ctx context.Context, visitor access.Actor, p provider, refusal error) error {
	f := fault.As(refusal)
	if f == nil {
		return refusal
	}
	return cmp.Or(s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		return tx.Emit(visitor, event.ProviderSignInFailed{ProviderID: p.ID, Code: f.Code, Reason: f.Message})
	}), refusal)
}

// badAnswer keeps the cause, which may quote the provider, for the operator.
func badAnswer(ctx context.Context, p provider, cause error) error {
	slog.WarnContext(ctx, "a provider's answer was refused", "provider", p.Name, "cause", field.Clip(cause.Error(), 500))
	return fault.Forbidden("sso_refused", "The answer from %s could not be accepted. The cause is in the hub's log.", p.Name)
}

func (s *Service) arrive(tx *store.Tx, actor access.Actor, p provider, f flow, c claims) (Arrival, error) {
	out := Arrival{Next: f.Next}
	if err := cmp.Or(f.checkTraveller(tx, actor), p.checkDomain(c)); err != nil {
		return out, err
	}
	userID, err := linkedUser(tx, p, c)
	if err != nil {
		return out, err
	}
	proof := identity.Proof{Method: identity.ByProvider, ProviderID: p.ID}
	switch f.Purpose {
	case toLink:
		return out, s.linkOwn(tx, actor, p, c, userID)
	case toConfirm:
		if userID != actor.UserID {
			return out, fault.Forbidden("other_identity", "That is not the account at %s that is linked to yours.", p.Name)
		}
		if !c.AuthenticatedAt.IsZero() && c.AuthenticatedAt.Before(f.StartedAt.Add(-clockSkew)) {
			return out, fault.Forbidden("not_asked_again", "%s did not ask you to sign in again. Sign out there, and try once more.", p.Name)
		}
		return out, s.Identity.Reauthenticate(tx, actor, proof)
	}

	visitor := access.Actor{IP: actor.IP, UserAgent: actor.UserAgent}
	if f.InviteToken != "" {
		// Somebody who has an account accepts on the invite's page, once past their second factor.
		out.Next = "/invite/" + url.PathEscape(f.InviteToken)
	}
	if userID == "" {
		if userID, err = s.welcome(tx, visitor, p, c, f.InviteToken, &out); err != nil {
			return out, err
		}
	}
	if err := s.follow(tx, visitor, p, c, userID); err != nil {
		return out, err
	}
	in, err := s.Identity.StartSession(tx, visitor, userID, identity.Client{Session: identity.KindBrowser}, proof)
	if out.Session = in.Cookie; errors.Is(err, identity.ErrSecondFactor) {
		out.Next = "/second-factor?next=" + url.QueryEscape(out.Next)
		out.Halfway, err = identity.IssueHalfwayTicket(tx, userID, p.ID)
	}
	return out, err
}
