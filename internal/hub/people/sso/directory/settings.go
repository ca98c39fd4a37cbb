// Package directory asks an LDAP server about a person. Its errors name the cause, and are for hub admins only.
package directory

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/netip"
	"net/url"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/go-ldap/ldap/v3"
)

// The filters that suit OpenLDAP, 389 Directory Server and Active Directory alike.
const (
	defaultUserFilter  = "(&(objectClass=person)(|(uid={username})(sAMAccountName={username})(mail={username})))"
	defaultGroupFilter = "(|(member={dn})(uniqueMember={dn})(memberUid={username}))"
)

// LDAPSettings say where a directory is, and how to find people and groups in it.
type LDAPSettings struct {
	URL           string `json:"url,omitempty" maxLength:"2000" doc:"ldaps://HOST, or ldap://HOST with start_tls."`
	StartTLS      bool   `json:"start_tls,omitempty"`
	CACertificate string `json:"ca_certificate,omitempty" maxLength:"65536" doc:"In PEM; trusted in place of the system's authorities."`
	BindDN        string `json:"bind_dn,omitempty" maxLength:"2000" doc:"The service account; empty to search anonymously."`
	UserBaseDN    string `json:"user_base_dn,omitempty" maxLength:"2000"`
	UserFilter    string `json:"user_filter,omitempty" maxLength:"2000" doc:"{username} stands for what was typed."`
	GroupBaseDN   string `json:"group_base_dn,omitempty" maxLength:"2000" doc:"Where to search for groups, in place of groups_claim."`
	GroupFilter   string `json:"group_filter,omitempty" maxLength:"2000" doc:"{dn} and {username} stand for the person's own."`
}

// Clean trims the settings, fills in the usual filters, and refuses what cannot work. Settings may be incomplete.
func (s LDAPSettings) Clean() (LDAPSettings, error) {
	for _, text := range []*string{&s.URL, &s.CACertificate, &s.BindDN, &s.UserBaseDN, &s.GroupBaseDN} {
		*text = strings.TrimSpace(*text)
	}
	s.UserFilter = cmp.Or(strings.TrimSpace(s.UserFilter), defaultUserFilter)
	s.GroupFilter = cmp.Or(strings.TrimSpace(s.GroupFilter), defaultGroupFilter)
	if s.URL != "" {
		if _, err := s.server(); err != nil {
			return s, err
		}
	}
	for _, dn := range []string{s.UserBaseDN, s.GroupBaseDN} {
		if _, err := ldap.ParseDN(dn); err != nil {
			return s, invalidDN(dn)
		}
	}
	if err := checkFilter("user", s.UserFilter, "{username}"); err != nil {
		return s, err
	}
	return s, checkFilter("group", s.GroupFilter, "{dn}", "{username}")
}

// SameServer reports whether a password that was entrusted to s may go to other.
func (s LDAPSettings) SameServer(other LDAPSettings) bool {
	return s.URL == other.URL && s.StartTLS == other.StartTLS && s.CACertificate == other.CACertificate
}

// checkFilter requires one of the placeholders, since a filter without any gives everybody the same answer.
func checkFilter(what, filter string, placeholders ...string) error {
	if _, err := ldap.CompileFilter(fill(filter, "a", "cn=a")); err != nil {
		return fault.Invalid("invalid_filter", "The %s filter is not an LDAP filter like (uid={username}).", what)
	}
	for _, placeholder := range placeholders {
		if strings.Contains(filter, placeholder) {
			return nil
		}
	}
	return fault.Invalid("invalid_filter", "The %s filter must hold %s.", what, strings.Join(placeholders, " or "))
}

// fill puts values into a filter as text. It makes one pass, so a value that looks like a placeholder stays as it is.
func fill(filter, username, dn string) string {
	return strings.NewReplacer("{username}", ldap.EscapeFilter(username), "{dn}", ldap.EscapeFilter(dn)).Replace(filter)
}

type server struct {
	address string
	// implicitTLS says that the connection begins with TLS.
	implicitTLS bool
	tls         *tls.Config
}

var ports = map[string]string{"ldap": "389", "ldaps": "636"}

// server requires TLS, except on the hub's own machine, since people's passwords cross the connection.
func (s LDAPSettings) server() (server, error) {
	u, err := url.Parse(s.URL)
	if err != nil || ports[u.Scheme] == "" || u.Hostname() == "" || u.User != nil || len(u.RequestURI()) > 1 {
		return server{}, fault.Invalid("invalid_url", "The URL must be like ldaps://HOST or ldap://HOST:PORT.")
	}
	found := server{
		address:     net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), ports[u.Scheme])),
		implicitTLS: u.Scheme == "ldaps",
		tls:         &tls.Config{ServerName: u.Hostname(), MinVersion: tls.VersionTLS12},
	}
	addr, _ := netip.ParseAddr(u.Hostname())
	isLocal := addr.IsLoopback() || u.Hostname() == "localhost"
	switch {
	case found.implicitTLS && s.StartTLS:
		return server{}, fault.Invalid("invalid_url", "StartTLS goes with ldap://. An ldaps:// URL has TLS already.")
	case !found.implicitTLS && !s.StartTLS && !isLocal:
		return server{}, fault.Invalid("tls_required",
			"Passwords would cross the network in the clear. Use an ldaps:// URL, or switch on StartTLS.")
	case s.CACertificate == "":
		return found, nil
	}
	found.tls.RootCAs = x509.NewCertPool()
	if !found.tls.RootCAs.AppendCertsFromPEM([]byte(s.CACertificate)) {
		return server{}, fault.Invalid("invalid_certificate",
			"The CA certificate must be PEM, which starts with -----BEGIN CERTIFICATE-----.")
	}
	return found, nil
}
