package sso

import (
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// formerPrefix marks a link that was made by a SAML NameID, before its provider got a subject attribute.
// The mark keeps an attribute's value from being taken for somebody else's NameID.
const formerPrefix = "former "

var errProviderInUse = fault.Conflict("provider_in_use",
	"People are linked to this provider, so its issuer and subject cannot change. Add a new provider instead.")

// changeSubjects refuses a change after which the links of a provider would mean other people. Only links by NameID
// can be carried over, since a SAML provider goes on sending it beside any attribute.
func changeSubjects(tx *store.Tx, id string, before, after ProviderConfig) error {
	if after.Issuer == before.Issuer && after.SubjectClaim == before.SubjectClaim {
		return nil
	}
	carriesOver := after.Kind == kindSAML && after.Issuer == before.Issuer
	if carriesOver && before.SubjectClaim == "" {
		return tx.Exec(`UPDATE provider_links SET subject = $2 || subject WHERE provider_id = $1`, id, formerPrefix)
	}
	// A mistyped attribute can be corrected or taken back, until somebody has signed in by it.
	inUse, err := tx.Exists(`SELECT 1 FROM provider_links WHERE provider_id = $1 AND NOT ($2 AND subject LIKE $3)`,
		id, carriesOver, formerPrefix+"%")
	if err != nil {
		return err
	}
	if inUse {
		return errProviderInUse
	}
	if after.SubjectClaim != "" {
		return nil
	}
	return tx.Exec(`UPDATE provider_links SET subject = REPLACE(subject, $2, '') WHERE provider_id = $1`,
		id, formerPrefix)
}

// carryOver moves somebody's link from their NameID to their subject attribute, at their first sign-in with both.
func carryOver(tx *store.Tx, p provider, c claims) error {
	if c.NameID == "" {
		return nil
	}
	return tx.Exec(`UPDATE provider_links SET subject = $3 WHERE provider_id = $1 AND subject = $2
		AND NOT EXISTS (SELECT 1 FROM provider_links WHERE provider_id = $1 AND subject = $3)`,
		p.ID, formerPrefix+p.subject(claims{Subject: c.NameID}), p.subject(c))
}

// dropFormerLink makes room for a new link, for a user whose NameID changed before their link was carried over.
func dropFormerLink(tx *store.Tx, p provider, userID string) error {
	return tx.Exec(`DELETE FROM provider_links WHERE provider_id = $1 AND user_id = $2 AND subject LIKE $3`,
		p.ID, userID, formerPrefix+"%")
}
