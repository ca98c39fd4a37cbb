package sso

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
)

// When a provider's addresses count as verified.
const (
	trustVerified = "verified"
	trustAlways   = "always"
	trustNever    = "never"
)

// claims is what a provider has said about somebody, whichever protocol carried it.
type claims struct {
	Subject         string
	Email           string
	EmailVerified   bool
	Name, Username  string
	Groups          []string
	AuthenticatedAt time.Time
	// SubjectClaim is the setting by which Subject was read. NameID is what Subject would be without one.
	SubjectClaim, NameID string
	// GroupsIncomplete says why Groups may lack some. It is empty if Groups is the whole list.
	GroupsIncomplete string
}

// address returns the claimed address, or "" if it is not valid, and whether it counts as verified.
func (p provider) address(c claims) (email string, verified bool) {
	email, err := field.Email(c.Email)
	if err != nil {
		return "", false
	}
	trust := p.Config.TrustEmail
	return email, trust == trustAlways || trust == trustVerified && c.EmailVerified
}

func (p provider) checkDomain(c claims) error {
	domains := p.Config.AllowedDomains
	if len(domains) == 0 {
		return nil
	}
	if email, verified := p.address(c); !verified || !setting.InDomains(email, domains) {
		return fault.Forbidden("domain_not_allowed",
			"%s lets in only people with a verified address at %s.", p.Name, strings.Join(domains, ", "))
	}
	return nil
}

// subject identifies somebody by issuer and subject, and never by their address.
func (p provider) subject(c claims) string { return secret.Hash(p.Config.Issuer + "\x00" + c.Subject) }

// claimSet is an ID token's claims, or the user info.
type claimSet map[string]any

// with fills the gaps in set from more. An address and the flag that calls it verified must come from one source.
func (set claimSet) with(more claimSet) claimSet {
	if email := set.text("email"); email == "" {
		delete(set, "email")
		delete(set, "email_verified")
	} else if email != more.text("email") {
		delete(more, "email_verified")
	}
	for name, value := range set {
		more[name] = value
	}
	return more
}

// find returns a claim by its name, or by a path such as realm_access.roles.
func (set claimSet) find(name string) any {
	if value, ok := set[name]; ok {
		return value
	}
	outer, rest, _ := strings.Cut(name, ".")
	if inner, ok := set[outer].(map[string]any); ok {
		return claimSet(inner).find(rest)
	}
	return nil
}

func (set claimSet) text(name string) string {
	text, _ := set.find(name).(string)
	return text
}

// groupOverage is why Entra ID leaves out the groups of somebody who is in more than 200, or 150 with SAML.
const groupOverage = "They are in too many groups to list. Have the provider send only those that are assigned " +
	"to this application, or use SCIM."

// omitsGroups reports whether the groups claim is missing only because it was too long to send.
func (set claimSet) omitsGroups(claim string) bool {
	elsewhere, _ := set["_claim_names"].(map[string]any)
	hasGroups := claim == "groups" && fmt.Sprint(set["hasgroups"]) == "true"
	return set.find(claim) == nil && (elsewhere[claim] != nil || hasGroups)
}

// readClaims picks out the claims that the provider's settings name. It leaves the subject empty.
func (p provider) readClaims(set claimSet) claims {
	fullName := strings.TrimSpace(set.text("given_name") + " " + set.text("family_name"))
	c := claims{
		Email:    set.text(cmp.Or(p.Config.EmailClaim, "email")),
		Name:     cmp.Or(set.text(cmp.Or(p.Config.NameClaim, "name")), fullName),
		Username: set.text(cmp.Or(p.Config.UsernameClaim, "preferred_username")),
	}
	// The flag speaks of the claim named email, and some providers send it as text.
	c.EmailVerified = c.Email == set.text("email") && fmt.Sprint(set["email_verified"]) == "true"
	googleRunsMailbox := set.text("hd") != "" || strings.HasSuffix(field.EmailKey(c.Email), "@gmail.com")
	if p.Config.Kind == kindGoogle && !googleRunsMailbox {
		// Google checked the address once, but does not run that mailbox, which may have changed hands.
		c.EmailVerified = false
	}
	if seconds, ok := set["auth_time"].(float64); ok {
		c.AuthenticatedAt = time.Unix(int64(seconds), 0)
	}
	if set.omitsGroups(p.Config.GroupsClaim) {
		c.GroupsIncomplete = groupOverage
	}
	groups, ok := set.find(p.Config.GroupsClaim).([]any)
	if !ok {
		groups = []any{set.find(p.Config.GroupsClaim)}
	}
	for _, group := range groups {
		switch group := group.(type) {
		case string:
			c.Groups = append(c.Groups, group)
		case float64:
			c.Groups = append(c.Groups, strconv.FormatFloat(group, 'f', -1, 64))
		}
	}
	return c
}
