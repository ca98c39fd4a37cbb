package event

import (
	"time"

	"github.com/felloe/felloe/internal/core/access"
)

// APIKey names the key that an event is about.
type APIKey struct {
	KeyID, Name string
	// UserID is the key's holder. WorkspaceID is empty for a personal key.
	UserID, WorkspaceID string
}

func (k APIKey) record(action string, details Details) Record {
	return Record{action, Target{"api_key", k.KeyID, k.WorkspaceID}, details}
}

// APIKeySaved is emitted when a key is Created or Updated, or has been Rotated into this one.
type APIKeySaved struct {
	APIKey
	Change Change
	Scopes []access.Scope
	Role   access.Role
	// CustomRole is a name.
	CustomRole string
	FolderID   string
	ExpiresAt  time.Time
}

func (e APIKeySaved) Audit() Record {
	return e.record("api_key."+string(e.Change), Details{
		"name": e.Name, "scopes": e.Scopes, "role": e.Role, "folder_id": e.FolderID, "expires_at": e.ExpiresAt,
		"custom_role": e.CustomRole,
	})
}

// APIKeyRevoked is emitted when a key ends.
type APIKeyRevoked struct {
	APIKey
	Reason string
}

func (e APIKeyRevoked) Audit() Record {
	return e.record("api_key.revoked", Details{"name": e.Name, "reason": e.Reason})
}

// WebhookChanged is emitted when a webhook is Created, Updated, Rotated, Tested or Deleted.
type WebhookChanged struct {
	WebhookID, WorkspaceID string
	Change                 Change
	// Host stands for the whole URL, since many receivers keep a secret in the path.
	Host    string
	Enabled bool
}

func (e WebhookChanged) Audit() Record {
	target := Target{"webhook", e.WebhookID, e.WorkspaceID}
	return Record{"webhook." + string(e.Change), target, Details{"host": e.Host, "enabled": e.Enabled}}
}

func onProvider(action, id string, details Details) Record {
	return Record{action, Target{Type: "provider", ID: id}, details}
}

// ProviderSaved is emitted when an identity provider is Created or Updated.
type ProviderSaved struct {
	ProviderID, Name string
	Change           Change
	Enabled          bool
	// Config is logged as JSON, and holds no secret.
	Config          any
	MetadataChanged bool
}

func (e ProviderSaved) Audit() Record {
	return onProvider("provider."+string(e.Change), e.ProviderID, Details{
		"name": e.Name, "enabled": e.Enabled, "config": e.Config, "metadata_changed": e.MetadataChanged,
	})
}

// ProviderDeleted is emitted when an identity provider is removed.
type ProviderDeleted struct{ ProviderID, Name string }

func (e ProviderDeleted) Audit() Record {
	return onProvider("provider.deleted", e.ProviderID, Details{"name": e.Name})
}

// ProviderSignInFailed is emitted when a sign-in through a provider is refused.
type ProviderSignInFailed struct{ ProviderID, Code, Reason string }

func (e ProviderSignInFailed) Audit() Record {
	return onProvider("session.sso_failed", e.ProviderID, Details{"code": e.Code, "reason": e.Reason})
}

// ProviderLinked is emitted when an account gets a provider as a way to sign in.
type ProviderLinked struct{ UserID, ProviderID, ProviderName, Subject string }

func (e ProviderLinked) Audit() Record {
	return onUser("provider.linked", e.UserID, Details{
		"provider_id": e.ProviderID, "provider": e.ProviderName, "subject": e.Subject,
	})
}

// ProviderUnlinked is emitted when such a link is ended by hand.
type ProviderUnlinked struct{ UserID, ProviderID, ProviderName string }

func (e ProviderUnlinked) Audit() Record {
	return onUser("provider.unlinked", e.UserID, Details{"provider_id": e.ProviderID, "provider": e.ProviderName})
}

// SCIMTokenChanged is emitted when a provisioning token is Created or Revoked.
type SCIMTokenChanged struct {
	TokenID, Name string
	Change        Change
}

func (e SCIMTokenChanged) Audit() Record {
	return Record{"scim_token." + string(e.Change), Target{Type: "scim_token", ID: e.TokenID}, Details{"name": e.Name}}
}

// UserProvisioned is emitted when a provider makes or takes over an account through SCIM.
type UserProvisioned struct{ UserID, UserName, ExternalID string }

func (e UserProvisioned) Audit() Record {
	return onUser("user.provisioned", e.UserID, Details{"user_name": e.UserName, "external_id": e.ExternalID})
}

// UserDeprovisioned is emitted when a provider deletes an account through SCIM.
type UserDeprovisioned struct{ UserID string }

func (e UserDeprovisioned) Audit() Record { return onUser("user.deprovisioned", e.UserID, nil) }
