package sso

import (
	"context"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/sso/directory"
)

// The kinds of provider.
const (
	kindOIDC   = "oidc"
	kindGoogle = "google"
	kindSAML   = "saml"
	kindLDAP   = "ldap"
)

const sealSecret = "provider secret"

// ProviderConfig is what a hub admin has said about a provider.
type ProviderConfig struct {
	Kind           string            `json:"kind" enum:"oidc,google,saml,ldap"`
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

	LDAP directory.LDAPSettings `json:"ldap,omitzero"`
}

// Provider is an identity provider, as hub admins see it. ProviderChange explains the fields.
type Provider struct {
	ID      string `json:"id"`
	Name    string `json:"name"`
	Enabled bool   `json:"enabled"`
	ProviderConfig
	HasClientSecret bool      `json:"has_client_secret"`
	HasBindPassword bool      `json:"has_bind_password,omitempty"`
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

const selectProvider = `SELECT id, name, enabled, config, secret_sealed, certificate, created_at, updated_at
	FROM providers`

func find(tx *store.Tx, id string) (provider, error) {
	return store.Find[provider](tx, "provider", selectProvider+` WHERE id = $1`, id)
}

func findEnabled(tx *store.Tx, id string) (provider, error) {
	p, err := find(tx, id)
	if err != nil {
		return provider{}, err
	}
	if !p.Enabled {
		return provider{}, identity.ErrProviderOff
	}
	return p, nil
}

func (s *Service) loadEnabled(ctx context.Context, id string) (provider, error) {
	return store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (provider, error) { return findEnabled(tx, id) })
}

// url returns the hub's address for one step of a flow. Each provider has URLs of its own, so that one provider's
// answer cannot be passed off as another's.
func (s *Service) url(p provider, step string) string {
	return s.PublicURL + Path + "/" + p.ID + "/" + step
}

func userCount(tx *store.Tx, id string) (int, error) {
	return store.One[int](tx, `SELECT COUNT(*) FROM provider_links WHERE provider_id = $1`, id)
}

// describe returns a provider as hub admins see it.
func (s *Service) describe(tx *store.Tx, id string) (Provider, error) {
	p, err := find(tx, id)
	if err != nil {
		return Provider{}, err
	}
	users, err := userCount(tx, id)
	if err != nil {
		return Provider{}, err
	}
	shown := Provider{
		ID:             id,
		Name:           p.Name,
		Enabled:        p.Enabled,
		ProviderConfig: p.Config,
		SignInURL:      s.url(p, "start"),
		UserCount:      users,
		CreatedAt:      p.CreatedAt,
		UpdatedAt:      p.UpdatedAt,
	}
	switch p.Config.Kind {
	case kindSAML:
		shown.EntityID = s.url(p, "metadata")
		shown.ACSURL = s.url(p, "acs")
	case kindLDAP:
		shown.HasBindPassword = p.SecretSealed != nil
	default:
		shown.RedirectURI = s.url(p, "callback")
		shown.HasClientSecret = p.SecretSealed != nil
	}
	return shown, nil
}

// Provider returns a provider to a hub admin.
func (s *Service) Provider(ctx context.Context, actor access.Actor, id string) (Provider, error) {
	return identity.AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (Provider, error) {
		return s.describe(tx, id)
	})
}

// Providers lists the providers to a hub admin.
func (s *Service) Providers(ctx context.Context, actor access.Actor, page store.Page) (store.List[Provider], error) {
	return identity.AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (store.List[Provider], error) {
		list, err := store.Paged[Provider](tx, page, "id", `SELECT id FROM providers WHERE TRUE`)
		if err != nil {
			return store.List[Provider]{}, err
		}
		for i, p := range list.Items {
			if list.Items[i], err = s.describe(tx, p.ID); err != nil {
				return store.List[Provider]{}, err
			}
		}
		return list, nil
	})
}
