package invite

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Lobby tells a client, signed in or not, how this hub lets people in.
// Its name and that of Door are fixed by the released OpenAPI document.
type Lobby struct {
	NeedsSetup          bool           `json:"needs_setup" doc:"It has no account yet."`
	SetupTokenRequired  bool           `json:"setup_token_required"`
	RegistrationSecret  bool           `json:"registration_secret" doc:"One can register with a secret."`
	MailAvailable       bool           `json:"mail_available" doc:"The hub has its own mail server."`
	OpenSignup          bool           `json:"open_signup"`
	SignupDomains       []string       `json:"signup_domains" doc:"Open sign-up is limited to these; empty for any."`
	MagicLinks          bool           `json:"magic_links"`
	SSOOnly             bool           `json:"sso_only" doc:"Only hub admins and guests sign in without a provider."`
	Providers           []Door         `json:"providers"`
	PasskeyOrigin       string         `json:"passkey_origin,omitempty" doc:"The one origin at which passkeys work; absent if there is none."`
	NeedsSecondFactor   bool           `json:"needs_second_factor" doc:"The user can do nothing else until they have set one up."`
	PublicURL           string         `json:"public_url"`
	MaxFileSize         int64          `json:"max_file_size"`
	User                *identity.User `json:"user,omitempty" doc:"Who is signed in."`
	CanCreateWorkspaces bool           `json:"can_create_workspaces"`
}

// Door is a provider that people can sign in through.
type Door struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// AsksPassword is set for an LDAP directory, which has no page of its own.
	AsksPassword bool `json:"asks_password,omitempty" doc:"It signs in by POST /auth/sso/{id}/password."`
}

func doors(tx *store.Tx) ([]Door, error) {
	type row struct {
		ID, Name string
		Config   struct{ Kind string }
	}
	all := []Door{}
	err := store.Each(tx, func(r row) error {
		all = append(all, Door{ID: r.ID, Name: r.Name, AsksPassword: r.Config.Kind == "ldap"})
		return nil
	}, `SELECT id, name, config FROM providers WHERE enabled ORDER BY id`)
	return all, err
}

// Lobby returns what a client needs for its sign-in page. Anybody may ask. For local, see Registration.Local.
func (s *Service) Lobby(ctx context.Context, actor access.Actor, local bool) (Lobby, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (Lobby, error) {
		empty, err := identity.Empty(tx)
		if err != nil {
			return Lobby{}, err
		}
		settings, err := s.Identity.Settings.Load(tx)
		if err != nil {
			return Lobby{}, err
		}
		providers, err := doors(tx)
		if err != nil {
			return Lobby{}, err
		}
		info := Lobby{
			NeedsSetup:         empty,
			SetupTokenRequired: empty && !local,
			RegistrationSecret: s.RegistrationSecret != "",
			MailAvailable:      s.Mailer.Hub != nil,
			OpenSignup:         settings.OpenSignup && !settings.SSOOnly,
			SignupDomains:      []string{},
			MagicLinks:         settings.MagicLinks && s.Mailer.Hub != nil,
			SSOOnly:            settings.SSOOnly,
			Providers:          providers,
			PasskeyOrigin:      s.Identity.PasskeyOrigin(),
			PublicURL:          s.PublicURL,
			MaxFileSize:        s.Notes.MaxFileSize,
		}
		if info.OpenSignup {
			info.SignupDomains = settings.SignupDomains
		}
		if actor.UserID == "" {
			return info, nil
		}
		u, err := identity.Acting(tx, actor)
		if err != nil {
			return Lobby{}, err
		}
		info.User = &u
		info.NeedsSecondFactor = settings.RequireSecondFactor && !u.MFAEnabled && actor.Key == nil
		info.CanCreateWorkspaces = workspace.MayCreate(u, settings)
		return info, nil
	})
}
