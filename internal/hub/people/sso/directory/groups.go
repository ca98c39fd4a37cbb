package directory

import (
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/go-ldap/ldap/v3"
)

// pageSize is below what servers allow for one page as they come.
const pageSize = 250

// Groups returns the DNs of p's groups. With an error, it returns as many as it found, and there may be more.
func (c *Conn) Groups(p Person) ([]string, error) {
	if c.settings.GroupBaseDN == "" {
		return p.listedGroups()
	}
	// Checking a password has bound the connection to somebody who may see less.
	if err := c.bindService(); err != nil {
		return nil, err
	}
	result, err := c.ldap.SearchWithPaging(&ldap.SearchRequest{
		BaseDN:     c.settings.GroupBaseDN,
		Scope:      ldap.ScopeWholeSubtree,
		Filter:     fill(c.settings.GroupFilter, p.Username, p.DN),
		Attributes: noAttributes,
	}, pageSize)
	var groups []string
	if result != nil {
		for _, entry := range result.Entries {
			groups = append(groups, entry.DN)
		}
	}
	if err != nil {
		return groups, c.failed("search_failed", "The search for groups did not finish", err)
	}
	return groups, nil
}

// listedGroups reads an attribute such as memberOf. Active Directory sends a long one only in part,
// under a name like memberOf;range=0-1499.
func (p Person) listedGroups() ([]string, error) {
	for _, attribute := range p.entry.Attributes {
		if strings.HasPrefix(strings.ToLower(attribute.Name), strings.ToLower(p.groupsAttribute)+";range=") {
			return attribute.Values, fault.Invalid("search_failed",
				"The directory sent only a part of %s. Search for groups instead.", p.groupsAttribute)
		}
	}
	return p.entry.GetEqualFoldAttributeValues(p.groupsAttribute), nil
}

// ParseGroup returns the form in which a group's DN is compared, and the group's own name in it.
// A value that is no DN, as from an attribute such as departmentNumber, is its own name.
func ParseGroup(value string) (key, name string) {
	dn, err := ldap.ParseDN(value)
	if err != nil || len(dn.RDNs) == 0 {
		return strings.ToLower(value), value
	}
	name = dn.RDNs[0].Attributes[0].Value
	for _, rdn := range dn.RDNs {
		for _, attribute := range rdn.Attributes {
			attribute.Value = strings.ToLower(attribute.Value)
		}
	}
	return dn.String(), name
}

func invalidDN(dn string) error {
	return fault.Invalid("invalid_dn", "%q is not a DN like ou=people,dc=example,dc=com.", field.Clip(dn, 200))
}
