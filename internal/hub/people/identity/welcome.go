package identity

import (
	"time"

	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

const welcomeTTL = 72 * time.Hour

// neverUsed reports whether nobody has entered the account, or has a password to do so.
func (u User) neverUsed() bool { return !u.HasPassword && u.LastLoginAt.IsZero() }

// mailWayIn sends the holder of an unused account some news, and a link by which they can get in.
func (s *Service) mailWayIn(tx *store.Tx, u User, news string) error {
	if s.Mailer.Hub == nil || u.Email == "" {
		return nil
	}
	settings, err := s.Settings.Load(tx)
	if err != nil {
		return err
	}
	letter := mail.Letter{
		Subject:    "Your Felloe account",
		Paragraphs: []string{"Hello " + u.Name + ",", news, "Your username is " + u.Username + "."},
		Button:     "Sign in",
		URL:        s.PublicURL + "/login",
	}
	if checkMethodAllowed(settings, u, ByPassword) == nil {
		token, err := issueTicket(tx, purposeReset, ticket{UserID: u.ID, Email: u.Email}, welcomeTTL)
		if err != nil {
			return err
		}
		letter.Button = "Choose a password"
		letter.URL = s.PublicURL + "/reset-password/" + token
		letter.Footer = "The link works once, and for three days. After that, ask for a new one on the sign-in page."
	}
	return s.Mailer.Queue(tx, outbox.Mail{To: u.Email, SubjectID: u.ID, Letter: letter})
}

func (s *Service) welcome(tx *store.Tx, u User) error {
	return s.mailWayIn(tx, u, "A hub admin made you an account at "+s.PublicURL+".")
}

// welcomeAgain is for an unused account whose address was mistyped. What still waits for the wrong address is dropped.
func (s *Service) welcomeAgain(tx *store.Tx, u User) error {
	if err := outbox.Cancel(tx, u.ID); err != nil {
		return err
	}
	return s.welcome(tx, u)
}
