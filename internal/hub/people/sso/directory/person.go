package directory

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/go-ldap/ldap/v3"
)

// Attributes name where an entry holds each fact. An empty name stands for the usual ones, or for no groups.
type Attributes struct{ ID, Email, Name, Username, Groups string }

// Person is an entry of the directory.
type Person struct {
	// ID outlasts a change of name, address or place in the tree.
	DN, ID                string
	Email, Name, Username string

	entry           *ldap.Entry
	groupsAttribute string
}

func chosenOr(chosen string, usual ...string) []string {
	if chosen != "" {
		return []string{chosen}
	}
	return usual
}

// CheckBases makes sure that the service account can see where people and groups are said to be.
func (c *Conn) CheckBases() error {
	for _, base := range []string{c.settings.UserBaseDN, c.settings.GroupBaseDN} {
		if base == "" {
			continue
		}
		_, err := c.ldap.Search(&ldap.SearchRequest{
			BaseDN: base, Scope: ldap.ScopeBaseObject, Filter: "(objectClass=*)", Attributes: noAttributes,
		})
		if err != nil {
			return c.failed("search_failed", "The service account cannot see "+base, err)
		}
	}
	return nil
}

// noAttributes asks for entries' names only (RFC 4511, section 4.5.1.8).
var noAttributes = []string{"1.1"}

// Find returns the one person whom the user filter gives for a name. If there is none, or more than one,
// the error is of the kind fault.KindNotFound.
func (c *Conn) Find(username string, a Attributes) (Person, error) {
	ids := chosenOr(a.ID, "entryUUID", "objectGUID")
	emails := chosenOr(a.Email, "mail")
	names := chosenOr(a.Name, "displayName", "cn")
	usernames := chosenOr(a.Username, "sAMAccountName", "uid")
	result, err := c.ldap.Search(&ldap.SearchRequest{
		BaseDN:     c.settings.UserBaseDN,
		Scope:      ldap.ScopeWholeSubtree,
		SizeLimit:  2,
		Filter:     fill(c.settings.UserFilter, username, ""),
		Attributes: slices.Concat(ids, emails, names, usernames, chosenOr(a.Groups)),
	})
	switch {
	case ldap.IsErrorWithCode(err, ldap.LDAPResultSizeLimitExceeded) || err == nil && len(result.Entries) > 1:
		return Person{}, notFound("ambiguous_person", "The user filter finds more than one entry for this name.")
	case err != nil:
		return Person{}, c.failed("search_failed", "The search under "+c.settings.UserBaseDN+" failed", err)
	case len(result.Entries) == 0:
		return Person{}, notFound("no_person", "The user filter finds nobody of this name under the user base DN.")
	}
	entry := result.Entries[0]
	return Person{
		DN:              entry.DN,
		ID:              readID(entry, ids),
		Email:           first(entry, emails),
		Name:            first(entry, names),
		Username:        first(entry, usernames),
		entry:           entry,
		groupsAttribute: a.Groups,
	}, nil
}

func notFound(code, message string) error {
	return &fault.Error{Kind: fault.KindNotFound, Code: code, Message: message}
}

func first(entry *ldap.Entry, attributes []string) string {
	for _, name := range attributes {
		if value := strings.TrimSpace(entry.GetEqualFoldAttributeValue(name)); value != "" {
			return value
		}
	}
	return ""
}

// readID returns, as text, the first of the attributes that has exactly one value, or "".
func readID(entry *ldap.Entry, attributes []string) string {
	for _, name := range attributes {
		values := entry.GetEqualFoldRawAttributeValues(name)
		if len(values) != 1 {
			continue
		}
		id := values[0]
		switch {
		case strings.EqualFold(name, "objectGUID") && len(id) == 16:
			// As Active Directory's own tools show it.
			order := binary.LittleEndian
			return fmt.Sprintf("%08x-%04x-%04x-%x-%x",
				order.Uint32(id), order.Uint16(id[4:]), order.Uint16(id[6:]), id[8:10], id[10:])
		case !utf8.Valid(id) || strings.ContainsFunc(string(id), unicode.IsControl):
			return hex.EncodeToString(id)
		}
		return string(id)
	}
	return ""
}
