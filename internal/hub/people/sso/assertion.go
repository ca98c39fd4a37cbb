package sso

import (
	"cmp"
	"strings"

	"github.com/crewjam/saml"
	"github.com/felloe/felloe/internal/core/fault"
)

// microsoftClaims starts the names of most attributes from Entra ID and AD FS.
const microsoftClaims = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/"

// Entra ID sends groupsLink in place of too many groups. That does not affect roles.
const (
	groupsLink    = "http://schemas.microsoft.com/claims/groups.link"
	roleAttribute = "http://schemas.microsoft.com/ws/2008/06/identity/claims/role"
)

// The attribute names of Entra ID and AD FS, of eduPerson and LDAP, and the short ones that admins tend to choose.
var (
	emailAttributes = []string{
		"email", "mail", "emailAddress", microsoftClaims + "emailaddress", "urn:oid:0.9.2342.19200300.100.1.3",
	}
	nameAttributes = []string{
		"displayName", "http://schemas.microsoft.com/identity/claims/displayname", "urn:oid:2.16.840.1.113730.3.1.241",
		"name", "cn", "urn:oid:2.5.4.3",
	}
	givenAttributes    = []string{"givenName", "firstName", microsoftClaims + "givenname", "urn:oid:2.5.4.42"}
	surnameAttributes  = []string{"sn", "lastName", microsoftClaims + "surname", "urn:oid:2.5.4.4"}
	usernameAttributes = []string{"username", "uid", "urn:oid:0.9.2342.19200300.100.1.1"}
)

// attributes holds an assertion's values by the name of their attribute, and by its friendly name.
type attributes map[string][]string

func readAttributes(a *saml.Assertion) attributes {
	values := attributes{}
	for _, statement := range a.AttributeStatements {
		for _, attribute := range statement.Attributes {
			for _, value := range attribute.Values {
				text := strings.TrimSpace(value.Value)
				if text == "" && value.NameID != nil {
					text = value.NameID.Value
				}
				values[attribute.Name] = append(values[attribute.Name], text)
				if friendly := attribute.FriendlyName; friendly != "" && friendly != attribute.Name {
					values[friendly] = append(values[friendly], text)
				}
			}
		}
	}
	return values
}

// first returns the first value of the attribute that a hub admin has chosen or, if they chose none,
// of the first usual attribute that is present.
func (values attributes) first(chosen string, usual []string) string {
	if chosen != "" {
		usual = []string{chosen}
	}
	for _, name := range usual {
		if len(values[name]) > 0 {
			return values[name][0]
		}
	}
	return ""
}

func (p provider) readAssertion(a *saml.Assertion) (claims, error) {
	values := readAttributes(a)
	fullName := strings.TrimSpace(values.first("", givenAttributes) + " " + values.first("", surnameAttributes))
	c := claims{
		Subject:         values.first(p.Config.SubjectClaim, nil),
		Email:           values.first(p.Config.EmailClaim, emailAttributes),
		Name:            cmp.Or(values.first(p.Config.NameClaim, nameAttributes), fullName),
		Username:        values.first(p.Config.UsernameClaim, usernameAttributes),
		Groups:          values[p.Config.GroupsClaim],
		AuthenticatedAt: a.AuthnStatements[0].AuthnInstant,
		SubjectClaim:    p.Config.SubjectClaim,
	}
	if len(c.Groups) == 0 && len(values[groupsLink]) > 0 && p.Config.GroupsClaim != roleAttribute {
		c.GroupsIncomplete = groupOverage
	}
	if id := a.Subject.NameID; id != nil {
		if id.Format != string(saml.TransientNameIDFormat) {
			c.NameID = strings.TrimSpace(id.Value)
		}
		if c.Email == "" && id.Format == string(saml.EmailAddressNameIDFormat) {
			c.Email = id.Value
		}
	}
	if p.Config.SubjectClaim == "" {
		c.Subject = c.NameID
	}
	if c.Subject == "" {
		return claims{}, fault.Forbidden("no_subject",
			"%s sent no lasting id for you. "+
				"It needs a persistent NameID, or a hub admin must name an attribute that holds one.", p.Name)
	}
	return c, nil
}
