package sso

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// The kinds of provider.
const (
	kindOIDC   = "oidc"
	kindGoogle = "google"
	kindSAML   = "saml"
)

const sealSecret = "provider secret"

// ProviderConfig is what a hub admin has said about a provider.
type ProviderConfig struct {
	Kind           string            `json:"kind" enum:"oidc,google,saml"`
	Issuer         string            `json:"issuer,omitempty" doc:"For SAML, the entity ID in the provider's metadata."`
	ClientID       string            `json:"client_id,omitempty"`
	Scopes         []string          `json:"scopes"`
	MetadataURL    string            `json:"metadata_url,omitempty"`
	MetadataXML    string            `json:"metadata_xml,omitempty"`
	CreateAccounts bool              `json:"create_accounts"`
	AllowedDomains []string          `json:"allowed_domains"`
	TrustEmail     string            `json:"trust_email" enum:"verified,always,never"`
	SubjectClaim   string            `json:"subject_claim,omitempty"`
	EmailClaim     string            `json:"email_claim,omitempty"`
	NameClaim      string            `json:"name_claim,omitempty"`
	UsernameClaim  string            `json:"username_claim,omitempty"`
	GroupsClaim    string            `json:"groups_claim,omitempty"`
	GroupNames     map[string]string `json:"group_names,omitempty"`
}

// Provider is an identity provider, as hub admins see it. ProviderChange explains the fields.
type Provider struct {
	ID      string `json:"id"`
	Name    string `json:"name"`
	Enabled bool   `json:"enabled"`
	ProviderConfig
	HasClientSecret bool      `json:"has_client_secret"`
	RedirectURI     string    `json:"redirect_uri,omitempty" doc:"To enter at an OIDC provider."`
	EntityID        string    `json:"entity_id,omitempty" doc:"To enter at a SAML provider; also the URL of the hub's metadata."`
	ACSURL          string    `json:"acs_url,omitempty" doc:"To enter at a SAML provider."`
	SignInURL       string    `json:"sign_in_url" doc:"A link that starts a sign-in."`
	UserCount       int       `json:"user_count"`
	CreatedAt       time.Time `json:"created_at"`
	UpdatedAt       time.Time `json:"updated_at"`
}

// provider is a row of the table.
type provider struct {
	ID, Name                  string
	Enabled                   bool
	Config                    ProviderConfig
	SecretSealed, Certificate []byte
	CreatedAt, UpdatedAt      time.Time
}

const selectProvider = `SELECT id, name, enabled, config, secret_sealed, certificate, created_at, updated_at FROM providers`

func find(tx *store.Tx, id string) (provider, error) {
	return store.Find[provider](tx, "provider", selectProvider+` WHERE id = $1`, id)
}

func findEnabled(tx *store.Tx, id string) (provider, error) {
	p, err := find(tx, id)
	if err == nil && !p.Enabled {
		err = identity.ErrProviderOff
	}
	return p, err
}

func (s *Service) enabled(ctx context.Context, id string) (provider, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (provider, error) { return findEnabled(tx, id) })
}

// Each provider has URLs of its own, so that one's answer cannot be passed off as another's.
func (s *Service) url(p provider, step string) string {
	return s.PublicURL + Path + "/" + p.ID + "/" + step
}

func userCount(tx *store.Tx, id string) (int, error) {
	return store.One[int](tx, `SELECT COUNT(*) FROM provider_links WHERE provider_id = $1`, id)
}

func (s *Service) show(tx *store.Tx, id string) (Provider, error) {
	p, err := find(tx, id)
	if err != nil {
		return Provider{}, err
	}
	shown := Provider{ID: id, Name: p.Name, Enabled: p.Enabled, ProviderConfig: p.Config, SignInURL: s.url(p, "start"), CreatedAt: p.CreatedAt, UpdatedAt: p.UpdatedAt}
	if p.Config.Kind == kindSAML {
		shown.EntityID, shown.ACSURL = s.url(p, "metadata"), s.url(p, "acs")
	} else {
		shown.RedirectURI, shown.HasClientSecret = s.url(p, "callback"), p.SecretSealed != nil
	}
	shown.UserCount, err = userCount(tx, id)
	return shown, err
}

// Provider returns one to a hub admin.
func (s *Service) Provider(ctx context.Context, actor access.Actor, id string) (Provider, error) {
	return identity.AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (Provider, error) { return s.show(tx, id) })
}

// Providers lists them to a hub admin.
func (s *Service) Providers(ctx context.Context, actor access.Actor, page store.Page) (store.List[Provider], error) {
	return identity.AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (store.List[Provider], error) {
		list, err := store.Paged[Provider](tx, page, "id", `SELECT id FROM providers WHERE TRUE`)
		for i := 0; i < len(list.Items) && err == nil; i++ {
			list.Items[i], err = s.show(tx, list.Items[i].ID)
		}
		return list, err
	})
}

// Create adds a provider.
func (s *Service) Create(ctx context.Context, actor access.Actor, n NewProvider) (Provider, error) {
	if err := s.DB.Read(ctx, func(tx *store.Tx) error { return identity.RequireRecentHubAdmin(tx, actor) }); err != nil {
		return Provider{}, err
	}
	p, err := s.blank(n)
	if err != nil {
		return Provider{}, err
	}
	return s.save(ctx, actor, p, n.ProviderChange, event.Created)
}

// Update changes a provider.
func (s *Service) Update(ctx context.Context, actor access.Actor, id string, c ProviderChange) (Provider, error) {
	p, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (provider, error) {
		if err := identity.RequireRecentHubAdmin(tx, actor); err != nil {
			return provider{}, err
		}
		return find(tx, id)
	})
	if err != nil {
		return Provider{}, err
	}
	return s.save(ctx, actor, p, c, event.Updated)
}

// save asks the provider first and writes afterwards, since a write must not wait for the network.
func (s *Service) save(ctx context.Context, actor access.Actor, before provider, c ProviderChange, change event.Change) (Provider, error) {
	p, err := s.apply(ctx, before, c)
	if err != nil {
		return Provider{}, err
	}
	return identity.AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Provider, error) {
		current, err := store.One[provider](tx, selectProvider+` WHERE id = $1`, p.ID)
		if err == nil && !current.UpdatedAt.Equal(before.UpdatedAt) {
			err = fault.Conflict("provider_changed", "Somebody else has just changed this provider. Look at it again.")
		}
		if err == nil && (p.Config.Issuer != before.Config.Issuer || p.Config.SubjectClaim != before.Config.SubjectClaim) {
			err = checkUnused(tx, p.ID)
		}
		if err == nil {
			err = tx.Exec(`INSERT INTO providers (id, name, enabled, config, secret_sealed, certificate, created_at, updated_at) VALUES ($1, $2, $3, $4, $5, $6, $now, $now)
				ON CONFLICT (id) DO UPDATE SET name = $2, enabled = $3, config = $4, secret_sealed = $5, updated_at = $now`,
				p.ID, p.Name, p.Enabled, p.Config, p.SecretSealed, p.Certificate)
		}
		if err == nil && c.regroups() {
			err = s.regroup(tx, actor, p)
		}
		if err == nil {
			err = s.keepAProvider(tx)
		}
		if err == nil {
			logged := p.Config
			logged.MetadataXML = ""
			err = tx.Emit(actor, event.ProviderSaved{
				Change: change, ProviderID: p.ID, Name: p.Name, Enabled: p.Enabled, Config: logged,
				MetadataChanged: p.Config.MetadataXML != before.Config.MetadataXML,
			})
		}
		if err != nil {
			return Provider{}, err
		}
		return s.show(tx, p.ID)
	})
}

// checkUnused keeps an identity what it was: a subject means something only at the issuer that gave it.
func checkUnused(tx *store.Tx, id string) error {
	n, err := userCount(tx, id)
	if n > 0 {
		err = fault.Conflict("provider_in_use", "People are linked to this provider, so its issuer and subject cannot change. Add a new provider instead.")
	}
	return err
}

func (s *Service) keepAProvider(tx *store.Tx) error {
	settings, err := s.Identity.Settings.Load(tx)
	if err != nil || !settings.SSOOnly {
		return err
	}
	left, err := tx.Exists(`SELECT 1 FROM providers WHERE enabled`)
	if err == nil && !left {
		err = fault.Conflict("last_provider", "This is the last provider, and the hub is set to SSO only. Switch that off first.")
	}
	return err
}

// Delete removes a provider with its links and groups. The accounts stay.
func (s *Service) Delete(ctx context.Context, actor access.Actor, id string) error {
	defer s.published.Delete(id)
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if err := identity.RequireRecentHubAdmin(tx, actor); err != nil {
			return err
		}
		p, err := find(tx, id)
		if err == nil {
			p.Config.GroupsClaim = ""
			err = s.regroup(tx, actor, p)
		}
		if err == nil {
			err = tx.Exec(`DELETE FROM providers WHERE id = $1`, id)
		}
		if err == nil {
			err = s.keepAProvider(tx)
		}
		if err != nil {
			return err
		}
		return tx.Emit(actor, event.ProviderDeleted{ProviderID: p.ID, Name: p.Name})
	})
}
