package sso

import (
	"context"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// Create adds a provider.
func (s *Service) Create(ctx context.Context, actor access.Actor, n NewProvider) (Provider, error) {
	err := s.DB.Read(ctx, func(tx *store.Tx) error { return identity.RequireRecentHubAdmin(tx, actor) })
	if err != nil {
		return Provider{}, err
	}
	p, err := s.newDefaults(n)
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
	// A form sends every field, so a stale one could delete the groups that somebody else has just brought in.
	if !c.BaseUpdatedAt.IsZero() && !c.BaseUpdatedAt.Equal(p.UpdatedAt) {
		return Provider{}, errProviderChanged
	}
	return s.save(ctx, actor, p, c, event.Updated)
}

var errProviderChanged = fault.Conflict("provider_changed",
	"Somebody else has just changed this provider. Look at it again.")

// save asks the provider first and writes afterwards, since a write must not wait for the network.
func (s *Service) save(
	ctx context.Context, actor access.Actor, before provider, c ProviderChange, change event.Change,
) (Provider, error) {
	p, err := s.apply(ctx, before, c)
	if err != nil {
		return Provider{}, err
	}
	return identity.AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (Provider, error) {
		if err := upsert(tx, before, p); err != nil {
			return Provider{}, err
		}
		if c.KeepGroups {
			if err := checkGroupsStay(tx, p); err != nil {
				return Provider{}, err
			}
		}
		if c.changesGroups() {
			if err := s.syncGroups(tx, actor, p); err != nil {
				return Provider{}, err
			}
		}
		if err := s.checkProviderRemains(tx); err != nil {
			return Provider{}, err
		}
		logged := p.Config
		logged.MetadataXML = ""
		logged.LDAP.CACertificate = ""
		err := tx.Emit(actor, event.ProviderSaved{
			Change: change, ProviderID: p.ID, Name: p.Name, Enabled: p.Enabled, Config: logged,
			MetadataChanged: p.Config.MetadataXML != before.Config.MetadataXML,
		})
		if err != nil {
			return Provider{}, err
		}
		return s.describe(tx, p.ID)
	})
}

// upsert stores p, provided that its row is still as it was when before was read.
func upsert(tx *store.Tx, before, p provider) error {
	current, err := store.One[provider](tx, selectProvider+` WHERE id = $1`, p.ID)
	if err != nil {
		return err
	}
	if !current.UpdatedAt.Equal(before.UpdatedAt) {
		return errProviderChanged
	}
	if err := changeSubjects(tx, p.ID, before.Config, p.Config); err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO providers
			(id, name, enabled, config, secret_sealed, certificate, created_at, updated_at)
		VALUES ($1, $2, $3, $4, $5, $6, $now, $now)
		ON CONFLICT (id) DO UPDATE SET name = $2, enabled = $3, config = $4, secret_sealed = $5, updated_at = $now`,
		p.ID, p.Name, p.Enabled, p.Config, p.SecretSealed, p.Certificate)
}

// checkProviderRemains refuses a change, already written, that leaves an SSO-only hub without a provider.
func (s *Service) checkProviderRemains(tx *store.Tx) error {
	settings, err := s.Identity.Settings.Load(tx)
	if err != nil {
		return err
	}
	if !settings.SSOOnly {
		return nil
	}
	remains, err := tx.Exists(`SELECT 1 FROM providers WHERE enabled`)
	if err != nil {
		return err
	}
	if !remains {
		return fault.Conflict("last_provider",
			"This is the last provider, and the hub is set to SSO only. Switch that off first.")
	}
	return nil
}

// Delete removes a provider with its links and groups. The accounts stay.
func (s *Service) Delete(ctx context.Context, actor access.Actor, id string) error {
	defer s.documents.Delete(id)
	return s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		if err := identity.RequireRecentHubAdmin(tx, actor); err != nil {
			return err
		}
		p, err := find(tx, id)
		if err != nil {
			return err
		}
		p.Config = ProviderConfig{} // so that syncGroups deletes every group
		if err := s.syncGroups(tx, actor, p); err != nil {
			return err
		}
		if err := tx.Exec(`DELETE FROM providers WHERE id = $1`, id); err != nil {
			return err
		}
		if err := s.checkProviderRemains(tx); err != nil {
			return err
		}
		return tx.Emit(actor, event.ProviderDeleted{ProviderID: p.ID, Name: p.Name})
	})
}
