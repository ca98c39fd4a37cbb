package identity

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

const (
	purposeMagic = "magic link"
	magicTTL     = 15 * time.Minute
	// A halfway ticket stands for a provider's word while its user looks for their second factor.
	purposeHalfway = "halfway"
	halfwayTTL     = 10 * time.Minute
)

var magicMails = store.Quota{Name: "sign-in", Count: resetMails.Count, Window: resetMails.Window}

// SendMagicLink mails a link that signs in. It answers alike whether or not the address is known.
func (s *Service) SendMagicLink(ctx context.Context, visitor access.Actor, email string) error {
	return s.mailWayIn(ctx, email, magicMails, ByMagicLink, func(tx *store.Tx, u User) (mail.Letter, error) {
		token, err := issueTicket(tx, purposeMagic, ticket{UserID: u.ID, Email: u.Email}, magicTTL)
		if err != nil {
			return mail.Letter{}, err
		}
		letter := mail.Letter{
			Subject:    "Sign in to Felloe",
			Paragraphs: []string{"Somebody asked to sign in to the account " + u.Username + ".", "The link works once, and for 15 minutes."},
			Button:     "Sign in",
			URL:        s.PublicURL + "/magic-link/" + token,
			Footer:     "If that was not you, you can ignore this mail.",
		}
		return letter, tx.Emit(visitor, event.SignInLinkRequested{UserID: u.ID})
	})
}

// MagicLogin signs in with the token of a magic link.
type MagicLogin struct {
	Token string `json:"token"`
	Factor
	Client
}

// LoginByLink spends a magic link and its siblings. One that is refused for want of a second factor stays good.
func (s *Service) LoginByLink(ctx context.Context, visitor access.Actor, l MagicLogin) (SignedIn, error) {
	return attempt(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (SignedIn, error) {
		u, _, err := ticketHolder(tx, purposeMagic, l.Token)
		if err != nil {
			return SignedIn{}, err
		}
		proof := Proof{Method: ByMagicLink, Factor: l.Factor}
		if proof.passed, err = s.judge(tx, visitor, u, proof); err != nil {
			return SignedIn{}, err
		}
		visitor.UserID = u.ID
		if err := s.proveByMail(tx, visitor, u); err != nil {
			return SignedIn{}, err
		}
		if err := dropTicketsFor(tx, u.ID, purposeMagic); err != nil {
			return SignedIn{}, err
		}
		return s.StartSession(tx, visitor, u.ID, l.Client, proof)
	})
}

// IssueHalfwayTicket returns a token that Finish takes together with the user's second factor.
func IssueHalfwayTicket(tx *store.Tx, userID, providerID string) (string, error) {
	return issueTicket(tx, purposeHalfway, ticket{UserID: userID, ProviderID: providerID}, halfwayTTL)
}

// Finish completes a browser's sign-in through a provider.
func (s *Service) Finish(ctx context.Context, visitor access.Actor, token string, f Factor) (SignedIn, error) {
	return attempt(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (SignedIn, error) {
		u, t, err := ticketHolder(tx, purposeHalfway, token)
		if err != nil {
			return SignedIn{}, err
		}
		linked, err := tx.Exists(`SELECT 1 FROM provider_links l JOIN providers p ON p.id = l.provider_id
			WHERE l.user_id = $1 AND p.id = $2 AND p.enabled`, u.ID, t.ProviderID)
		if err == nil && !linked {
			err = ErrProviderOff
		}
		if err != nil {
			return SignedIn{}, err
		}
		in, err := s.StartSession(tx, visitor, u.ID, Client{Session: KindBrowser}, Proof{Method: ByProvider, ProviderID: t.ProviderID, Factor: f})
		if err != nil {
			return in, err
		}
		return in, dropTicketsFor(tx, u.ID, purposeHalfway)
	})
}
