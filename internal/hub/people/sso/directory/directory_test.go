package directory

import (
	"context"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/test/kit/ldaptest"
	"github.com/go-ldap/ldap/v3"
)

func codeOf(err error) string {
	if f := fault.As(err); f != nil {
		return f.Code
	}
	return ""
}

func TestWhichSettingsAreRefused(t *testing.T) {
	for settings, want := range map[LDAPSettings]string{
		{}:                                "",
		{URL: "ldaps://dc.example/"}:      "",
		{URL: "ldap://[::1]:1389"}:        "",
		{URL: "ldap://dc.example"}:        "tls_required",
		{URL: "dc.example:636"}:           "invalid_url",
		{URL: "ldapi:///run/slapd"}:       "invalid_url",
		{URL: "ldaps://dc.example/dc=a"}:  "invalid_url",
		{URL: "ldaps://me:pw@dc.example"}: "invalid_url",
		{UserBaseDN: "example.com"}:       "invalid_dn",
		{UserFilter: "uid={username}"}:    "invalid_filter",
		{UserFilter: "(uid=ann)"}:         "invalid_filter",
		{GroupFilter: "(cn=*)"}:           "invalid_filter",

		{URL: "ldap://dc.example", StartTLS: true}:         "",
		{URL: "ldaps://dc.example", StartTLS: true}:        "invalid_url",
		{URL: "ldaps://dc.example", CACertificate: "MIIB"}: "invalid_certificate",
	} {
		if _, err := settings.Clean(); codeOf(err) != want {
			t.Errorf("%+v: got %v, want %q", settings, err, want)
		}
	}
}

func TestValuesStayTextInAFilter(t *testing.T) {
	got := fill("(|(uid={username})(member={dn}))", "*)({dn}\x00", `cn=a\, b`)
	if want := `(|(uid=\2a\29\28{dn}\00)(member=cn=a\5c, b))`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAGroupsKeyIgnoresCaseAndSpaces(t *testing.T) {
	key, name := ParseGroup(`CN=Équipe\, Paris, OU=Groups`)
	other, _ := ParseGroup(`cn=équipe\2C paris,ou=groups`)
	again, _ := ParseGroup(key)
	if key != other || key != again || name != "Équipe, Paris" {
		t.Errorf("got %q, %q and %q, named %q", key, other, again, name)
	}
}

func TestAPartOfMemberOfIsNotTakenForAll(t *testing.T) {
	entry := ldap.NewEntry("cn=a", map[string][]string{"memberOf": {}, "memberOf;range=0-1499": {"cn=g"}})
	groups, err := Person{entry: entry, groupsAttribute: "memberof"}.listedGroups()
	if len(groups) != 1 || err == nil {
		t.Errorf("got %v, %v", groups, err)
	}
}

func TestAnEmptyPasswordIsNoPassword(t *testing.T) {
	settings := LDAPSettings{URL: ldaptest.New(t).URL, BindDN: ldaptest.ServiceDN}
	conn, err := Open(t.Context(), settings, ldaptest.ServicePassword)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	ann := Person{DN: "uid=ann," + ldaptest.People}
	if err := conn.ldap.UnauthenticatedBind(ann.DN); err != nil {
		t.Fatalf("the server should take a bind without a password: %v", err)
	}
	for password, want := range map[string]bool{"": false, "\x00": false, " ": false, "ann's password": true} {
		if got, err := conn.CheckPassword(ann, password); got != want || err != nil {
			t.Errorf("%q: got %v, %v", password, got, err)
		}
	}
}

func TestASilentServerIsGivenUpOn(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	address := silent.Addr().String()
	for _, settings := range []LDAPSettings{
		{URL: "ldap://" + address}, {URL: "ldap://" + address, StartTLS: true}, {URL: "ldaps://" + address},
	} {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		start := time.Now()
		_, err := Open(ctx, settings, "")
		cancel()
		if err == nil || !strings.Contains(err.Error(), "in time") || time.Since(start) >= timeout {
			t.Errorf("%+v: %v after %v", settings, err, time.Since(start))
		}
	}
}
