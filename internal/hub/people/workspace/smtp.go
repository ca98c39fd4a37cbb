package workspace

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

const (
	maskedPassword  = "***"
	smtpSealPurpose = "smtp password"
)

var testMails = store.Quota{Name: "test mail", Count: 10, Window: time.Hour}

// SMTP is a workspace's own mail server.
type SMTP struct {
	Enabled   bool      `json:"enabled"`
	Host      string    `json:"host" minLength:"1" maxLength:"253"`
	Port      int       `json:"port" minimum:"1" maximum:"65535"`
	TLS       bool      `json:"tls" required:"false" doc:"STARTTLS, or implicit TLS on port 465."`
	Username  string    `json:"username,omitempty" maxLength:"500"`
	Password  string    `json:"password,omitempty" maxLength:"2000" doc:"Shown as ***. Sending that back keeps it, for the same server and user only."`
	FromName  string    `json:"from_name" required:"false"`
	FromEmail string    `json:"from_email"`
	CreatedAt time.Time `json:"created_at,omitzero" readOnly:"true"`
	UpdatedAt time.Time `json:"updated_at,omitzero" readOnly:"true"`
}

// SMTPStatus says which server a workspace's mail goes through.
type SMTPStatus struct {
	Available bool          `json:"available"`
	Source    outbox.Source `json:"source" enum:"workspace,global,none"`
	FromEmail string        `json:"from_email,omitempty"`
}

type storedSMTP struct {
	SMTP
	PasswordSealed []byte
}

func loadSMTP(tx *store.Tx, id string) (storedSMTP, error) {
	c, err := store.One[storedSMTP](tx, `SELECT enabled, host, port, tls, username, password_sealed,
			from_name, from_email, created_at, updated_at
		FROM workspace_smtp WHERE workspace_id = $1`, id)
	if err != nil {
		return storedSMTP{}, err
	}
	if len(c.PasswordSealed) > 0 {
		c.Password = maskedPassword
	}
	return c, nil
}

// MailServer returns a workspace's own server, or nil if it has none switched on.
func (s *Service) MailServer(tx *store.Tx, id string) (*mail.Server, error) {
	c, err := loadSMTP(tx, id)
	if err != nil {
		return nil, err
	}
	if !c.Enabled {
		return nil, nil
	}
	server := &mail.Server{
		Host: c.Host, Port: c.Port, TLS: c.TLS, Username: c.Username, FromName: c.FromName, FromEmail: c.FromEmail,
	}
	if c.Password != "" {
		password, err := s.Key.Open(smtpSealPurpose, id, c.PasswordSealed)
		if err != nil {
			return nil, err
		}
		server.Password = string(password)
	}
	return server, nil
}

// SMTP returns the settings to the workspace's owner; they are empty if none are stored.
func (s *Service) SMTP(ctx context.Context, actor access.Actor, id string) (SMTP, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (SMTP, error) {
		if _, err := Require(tx, actor, id, access.Owner); err != nil {
			return SMTP{}, err
		}
		c, err := loadSMTP(tx, id)
		return c.SMTP, err
	})
}

// SetSMTP stores the settings.
func (s *Service) SetSMTP(ctx context.Context, actor access.Actor, id string, c SMTP) (SMTP, error) {
	// The host is looked up before the write, and only for somebody who may set it.
	if _, err := s.SMTP(ctx, actor, id); err != nil {
		return SMTP{}, err
	}
	if err := s.validateSMTP(ctx, &c); err != nil {
		return SMTP{}, err
	}
	return store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (SMTP, error) {
		if _, err := Require(tx, actor, id, access.Owner); err != nil {
			return SMTP{}, err
		}
		sealed, err := s.sealSMTPPassword(tx, id, c)
		if err != nil {
			return SMTP{}, err
		}
		err = tx.Exec(`INSERT INTO workspace_smtp (workspace_id, enabled, host, port, tls, username, password_sealed,
				from_name, from_email, created_at, updated_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $now, $now)
			ON CONFLICT (workspace_id) DO UPDATE SET enabled = $2, host = $3, port = $4, tls = $5, username = $6,
				password_sealed = $7, from_name = $8, from_email = $9, updated_at = $now`,
			id, c.Enabled, c.Host, c.Port, c.TLS, c.Username, sealed, c.FromName, c.FromEmail)
		if err != nil {
			return SMTP{}, err
		}
		if err := tx.Emit(actor, event.SMTPUpdated{WorkspaceID: id, Host: c.Host, Enabled: c.Enabled}); err != nil {
			return SMTP{}, err
		}
		stored, err := loadSMTP(tx, id)
		return stored.SMTP, err
	})
}

// validateSMTP checks and normalizes c's fields.
func (s *Service) validateSMTP(ctx context.Context, c *SMTP) (err error) {
	if c.FromEmail, err = field.Email(c.FromEmail); err != nil {
		return err
	}
	if c.FromName, err = field.Line("sender's name", c.FromName, 200); err != nil {
		return err
	}
	c.Host = strings.TrimSpace(c.Host)
	if !c.Enabled {
		return nil
	}
	return s.Mailer.Guard.Check(ctx, c.Host)
}

// sealSMTPPassword returns the password to store with c. An earlier password is kept only for the server and user
// that it was typed for, and only if TLS is not being switched off.
func (s *Service) sealSMTPPassword(tx *store.Tx, id string, c SMTP) ([]byte, error) {
	if c.Password != "" && c.Password != maskedPassword {
		return s.Key.Seal(smtpSealPurpose, id, []byte(c.Password)), nil
	}
	old, err := loadSMTP(tx, id)
	if err != nil {
		return nil, err
	}
	sameAccount := old.Host == c.Host && old.Port == c.Port && old.Username == c.Username
	dropsTLS := old.TLS && !c.TLS
	if sameAccount && !dropsTLS {
		return old.PasswordSealed, nil
	}
	if c.Password == maskedPassword && c.Username != "" {
		return nil, fault.Invalid("secret_required",
			"Type the password again: a stored one is not used with another host, port or user, or without TLS.")
	}
	return nil, nil
}

// DeleteSMTP goes back to the hub's server.
func (s *Service) DeleteSMTP(ctx context.Context, actor access.Actor, id string) error {
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if _, err := Require(tx, actor, id, access.Owner); err != nil {
			return err
		}
		deleted, err := tx.Affect(`DELETE FROM workspace_smtp WHERE workspace_id = $1`, id)
		if err != nil {
			return err
		}
		if deleted == 0 {
			return nil
		}
		return tx.Emit(actor, event.SMTPDeleted{WorkspaceID: id})
	})
}

// SMTPStatus tells an admin whether invites can be mailed.
func (s *Service) SMTPStatus(ctx context.Context, actor access.Actor, id string) (SMTPStatus, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (SMTPStatus, error) {
		if _, err := Require(tx, actor, id, access.Admin); err != nil {
			return SMTPStatus{}, err
		}
		server, source, err := s.Mailer.Route(tx, id)
		if err != nil {
			return SMTPStatus{}, err
		}
		if server == nil {
			return SMTPStatus{Source: source}, nil
		}
		return SMTPStatus{Available: true, Source: source, FromEmail: server.FromEmail}, nil
	})
}

// TestSMTP sends a mail at once, by default to the actor, and reports what the server said.
func (s *Service) TestSMTP(ctx context.Context, actor access.Actor, id, to string) (SMTPStatus, error) {
	var server *mail.Server
	var via outbox.Source
	err := s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if _, err := Require(tx, actor, id, access.Owner); err != nil {
			return err
		}
		u, err := identity.Acting(tx, actor)
		if err != nil {
			return err
		}
		if server, via, err = s.Mailer.Route(tx, id); err != nil {
			return err
		}
		if server == nil {
			return outbox.ErrNoServer
		}
		if to, err = field.Email(cmp.Or(to, u.Email)); err != nil {
			return err
		}
		wait, err := testMails.Take(tx, actor.UserID)
		if err != nil {
			return err
		}
		if wait > 0 {
			return fault.TooMany("too_many_mails", wait, "The limit is 10 test mails in an hour.")
		}
		return tx.Emit(actor, event.SMTPTested{WorkspaceID: id, Email: to})
	})
	if err != nil {
		return SMTPStatus{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	letter := mail.Letter{
		Subject:    "A test mail from Felloe",
		Paragraphs: []string{"The mail server works: invites will arrive as this mail did."},
		Footer:     "If you did not expect this mail, you can ignore it.",
	}
	if err := s.Mailer.Send(ctx, *server, via, letter.Message(to)); err != nil {
		return SMTPStatus{}, fault.Conflict("mail_failed", "The test mail was not sent. %v", err)
	}
	return SMTPStatus{Available: true, Source: via, FromEmail: server.FromEmail}, nil
}
