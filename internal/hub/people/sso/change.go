package sso

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/sso/directory"
)

// NewProvider is a provider to add.
type NewProvider struct {
	Kind string `json:"kind" enum:"oidc,google,saml,ldap"`
	ProviderChange
}

// ProviderChange names the fields to set. A claim, for SAML and LDAP, is an attribute.
type ProviderChange struct {
	Name           *string            `json:"name,omitempty" doc:"Shown on the sign-in page."`
	Enabled        *bool              `json:"enabled,omitempty" doc:"A new one is on if it has a client id, metadata or an LDAP URL. One that is off may be incomplete."`
	Issuer         *string            `json:"issuer,omitempty" maxLength:"2000" doc:"OIDC: the URL under which discovery is found."`
	ClientID       *string            `json:"client_id,omitempty" maxLength:"2000"`
	ClientSecret   *string            `json:"client_secret,omitempty" maxLength:"2000" doc:"Never shown again. Empty for a public client."`
	Scopes         *[]string          `json:"scopes,omitempty" maxItems:"50" doc:"Asked for beside openid; email and profile by default."`
	MetadataURL    *string            `json:"metadata_url,omitempty" maxLength:"2000" doc:"SAML: read again every hour of use, for new certificates."`
	MetadataXML    *string            `json:"metadata_xml,omitempty" doc:"SAML: in place of a URL."`
	CreateAccounts *bool              `json:"create_accounts,omitempty" doc:"A first sign-in makes an account, without an invite."`
	AllowedDomains *[]string          `json:"allowed_domains,omitempty" maxItems:"200" doc:"Only people with a trusted address at one of these get in; empty for any."`
	TrustEmail     *string            `json:"trust_email,omitempty" enum:"verified,always,never" doc:"When an address counts as proved, and so finds an existing account. By default, when an OIDC provider calls it verified, and always for SAML and LDAP."`
	SubjectClaim   *string            `json:"subject_claim,omitempty" maxLength:"300" doc:"SAML and LDAP: a lasting id, in place of the NameID, entryUUID or objectGUID."`
	EmailClaim     *string            `json:"email_claim,omitempty" maxLength:"300" doc:"Empty for the usual names, as with name and username."`
	NameClaim      *string            `json:"name_claim,omitempty" maxLength:"300"`
	UsernameClaim  *string            `json:"username_claim,omitempty" maxLength:"300"`
	GroupsClaim    *string            `json:"groups_claim,omitempty" maxLength:"300" doc:"Empty for no groups; emptying it deletes this provider's groups."`
	GroupNames     *map[string]string `json:"group_names,omitempty" doc:"A name for each value of that claim. If there are any, other values make no group, and their groups are deleted."`

	LDAP         *directory.LDAPSettings `json:"ldap,omitempty" doc:"Replaces all of these settings."`
	BindPassword *string                 `json:"bind_password,omitempty" maxLength:"2000" doc:"LDAP: the service account's. Never shown again."`

	KeepGroups    bool      `json:"keep_groups,omitempty" doc:"Refuses, with groups_would_go, a change that would delete groups."`
	BaseUpdatedAt time.Time `json:"base_updated_at,omitzero" doc:"The updated_at that you saw. The change is refused if there has been another since."`
}

func (c ProviderChange) changesGroups() bool {
	return c.GroupsClaim != nil || c.GroupNames != nil || c.LDAP != nil
}

// newDefaults returns a new provider with the defaults for its kind.
func (s *Service) newDefaults(n NewProvider) (provider, error) {
	p := provider{
		ID:      store.NewID(),
		Enabled: cmp.Or(field.Or(n.ClientID, ""), field.Or(n.MetadataURL, ""), field.Or(n.MetadataXML, "")) != "",
		Config:  ProviderConfig{Kind: n.Kind, Scopes: []string{"email", "profile"}, TrustEmail: trustVerified},
	}
	switch n.Kind {
	case kindGoogle:
		p.Name = "Google"
		p.Config.Issuer = googleIssuer
	case kindLDAP:
		p.Enabled = n.LDAP != nil && n.LDAP.URL != ""
		p.Config.Scopes = []string{}
		p.Config.TrustEmail = trustAlways
	case kindSAML:
		p.Config.Scopes = []string{}
		p.Config.TrustEmail = trustAlways
		var err error
		if p.SecretSealed, p.Certificate, err = s.newSigningKey(p.ID); err != nil {
			return provider{}, err
		}
	}
	return p, nil
}

func setTrimmed(target *string, given *string) { *target = strings.TrimSpace(field.Or(given, *target)) }

// apply returns p with the change, checked against the provider itself.
func (s *Service) apply(ctx context.Context, p provider, c ProviderChange) (_ provider, err error) {
	config := &p.Config
	if p.Name, err = field.Name("name", field.Or(c.Name, p.Name), 100); err != nil {
		return p, err
	}
	if config.AllowedDomains, err = setting.Domains(field.Or(c.AllowedDomains, config.AllowedDomains)); err != nil {
		return p, err
	}
	config.CreateAccounts = field.Or(c.CreateAccounts, config.CreateAccounts)
	config.GroupNames = field.Or(c.GroupNames, config.GroupNames)
	setTrimmed(&config.TrustEmail, c.TrustEmail)
	setTrimmed(&config.EmailClaim, c.EmailClaim)
	setTrimmed(&config.NameClaim, c.NameClaim)
	setTrimmed(&config.UsernameClaim, c.UsernameClaim)
	setTrimmed(&config.GroupsClaim, c.GroupsClaim)
	// SAML and LDAP have no flag that calls an address verified.
	hasNoFlag := config.Kind == kindSAML || config.Kind == kindLDAP
	trustsNoAddress := config.TrustEmail == trustNever || hasNoFlag && config.TrustEmail != trustAlways
	if len(config.AllowedDomains) > 0 && trustsNoAddress {
		return p, fault.Invalid("untrusted_domains",
			"Allowed domains would let nobody in, since this provider's addresses are not trusted.")
	}
	switchedOn := !p.Enabled && field.Or(c.Enabled, false)
	p.Enabled = field.Or(c.Enabled, p.Enabled)
	switch config.Kind {
	case kindSAML:
		return applySAML(ctx, p, c)
	case kindLDAP:
		return s.applyLDAP(ctx, p, c, switchedOn)
	}
	return s.applyOIDC(ctx, p, c, switchedOn)
}

func (s *Service) applyOIDC(ctx context.Context, p provider, c ProviderChange, switchedOn bool) (provider, error) {
	config := &p.Config
	oldIssuer := config.Issuer
	if config.Kind == kindOIDC {
		setTrimmed(&config.Issuer, c.Issuer)
	}
	issuerChanged := config.Issuer != oldIssuer
	setTrimmed(&config.ClientID, c.ClientID)
	// An entry may hold several scopes. The list is stored as JSON, and must not become null.
	scopes := strings.Join(field.Or(c.Scopes, config.Scopes), " ")
	config.Scopes = append([]string{}, strings.Fields(scopes)...)
	switch secret := strings.TrimSpace(field.Or(c.ClientSecret, "")); {
	case secret != "":
		p.SecretSealed = s.Key.Seal(sealSecret, p.ID, []byte(secret))
	case c.ClientSecret != nil:
		p.SecretSealed = nil
	case issuerChanged && oldIssuer != "" && p.SecretSealed != nil:
		return p, fault.Invalid("secret_required",
			"Give the client secret again: the stored one is not sent to another issuer.")
	}
	if config.Issuer != "" && checkURL(config.Issuer) != nil {
		return p, fault.Invalid("invalid_issuer", "The issuer must be a URL that starts with https://.")
	}
	if p.Enabled && (config.Issuer == "" || config.ClientID == "") {
		return p, fault.Invalid("required", "A provider needs an issuer and a client id before it can be switched on.")
	}
	if p.Enabled && config.Kind == kindOIDC && (switchedOn || issuerChanged) {
		if _, err := discover(ctx, config.Issuer); err != nil {
			return p, err
		}
	}
	return p, nil
}

func applySAML(ctx context.Context, p provider, c ProviderChange) (provider, error) {
	before := p.Config
	config := &p.Config
	setTrimmed(&config.SubjectClaim, c.SubjectClaim)
	setTrimmed(&config.MetadataXML, c.MetadataXML)
	setTrimmed(&config.MetadataURL, c.MetadataURL)
	if c.MetadataURL == nil && config.MetadataXML != before.MetadataXML {
		config.MetadataURL = "" // pasted metadata takes the place of the URL
	}
	if config.MetadataURL != "" && (config.MetadataURL != before.MetadataURL || config.MetadataXML == "") {
		text, err := fetchMetadata(ctx, config.MetadataURL)
		if err != nil {
			return p, err
		}
		config.MetadataXML = text
	}
	if config.MetadataXML == "" {
		if p.Enabled {
			return p, fault.Invalid("required", "A provider needs its metadata before it can be switched on.")
		}
		return p, nil
	}
	metadata, err := parseMetadata(config.MetadataXML)
	if err != nil {
		return p, err
	}
	config.Issuer = metadata.EntityID
	return p, nil
}
