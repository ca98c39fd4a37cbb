package sso_test

import (
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/ldaptest"
	"github.com/pquerna/otp/totp"
)

const (
	annDN = "uid=ann," + ldaptest.People
	bobDN = `cn=Berg\, Bob (IT),` + ldaptest.People
)

// office is Debian's slapd, added to a hub as a provider.
type office struct {
	*ldaptest.Server
	h  *Hub
	id string
}

func newOffice(h *Hub, settings M) *office {
	o := &office{Server: ldaptest.New(h.T), h: h}
	body := o.connection(nil)
	maps.Copy(body, M{"kind": "ldap", "name": "Office", "create_accounts": true})
	maps.Copy(body, settings)
	o.id = h.Admin.Post("/admin/providers", body).Is(201).Has("enabled", true, "has_bind_password", true).ID()
	return o
}

// connection returns the settings that reach the server, with some of them changed.
func (o *office) connection(changed M) M {
	settings := M{"url": o.URL, "bind_dn": ldaptest.ServiceDN, "user_base_dn": ldaptest.People}
	maps.Copy(settings, changed)
	return M{"ldap": settings, "bind_password": ldaptest.ServicePassword}
}

func (o *office) change(settings M) hubtest.Response {
	return o.h.Admin.Patch("/admin/providers/"+o.id, settings)
}

func (o *office) test(username string) hubtest.Response {
	return o.h.Admin.Post("/admin/providers/"+o.id+"/test", M{"username": username})
}

func (o *office) send(c *hubtest.Client, username, password string, trip M) hubtest.Response {
	body := M{"username": username, "password": password}
	maps.Copy(body, trip)
	return c.Post("/auth/sso/"+o.id+"/password", body)
}

func (o *office) try(username, password string) hubtest.Response {
	return o.send(o.h.Anon, username, password, nil)
}

func (o *office) signIn(username string) *hubtest.Client {
	o.h.T.Helper()
	return o.h.Anon.With("Cookie", o.try(username, username+"'s password").OK().Cookie())
}

func TestLDAPIdentity(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		o, bob := newOffice(h, nil), h.User("bob")
		h.Anon.Get("/hub").Has("providers.0.asks_password", true).Hides("ldap:", "dc=")
		ann := o.signIn("ann").Get("/me").Has("username", "ann", "name", "Ann Lee",
			"email", "ann@example.com", "email_verified", true, "has_password", false).ID()

		o.change(M{"trust_email": "never"}).OK()
		o.try("bob", "bob's password").Is(409, "email_taken")
		o.change(M{"trust_email": "always", "allowed_domains": []string{"other.example"}}).OK()
		o.try("bob", "bob's password").Is(403, "domain_not_allowed")
		o.change(M{"allowed_domains": []string{}}).OK()
		o.signIn("bob").Get("/me").Has("id", bob.ID)
		h.Mail.Wait(bob.Email, "now linked")

		// Her entry is renamed, and somebody else gets her old name.
		o.Rename(annDN, "uid=anna")
		o.Set("uid=anna,"+ldaptest.People, "mail", "anna@example.com")
		o.Set(bobDN, "uid", "ann")
		h.Anon.With("Cookie", o.try(" ANNA ", "ann's password").OK().Cookie()).Get("/me").Has("id", ann)
		h.Anon.With("Cookie", o.try("ann", "bob's password").OK().Cookie()).Get("/me").Has("id", bob.ID)
		o.change(M{"subject_claim": "uid"}).Is(409, "provider_in_use")

		h.Admin.Patch("/admin/settings", M{"sso_only": true}).OK()
		o.send(h.Anon, "anna", "ann's password", M{"next": "//other.example"}).Has("next", "/")
		h.Admin.Patch("/users/"+ann, M{"status": "disabled"}).OK()
		o.try("anna", "ann's password").Is(401, "account_disabled")
		h.Admin.Get("/admin/audit").Says("provider.linked").Says(`"method":"sso"`).Says("session.sso_failed")
		for _, password := range []string{ldaptest.ServicePassword, "ann's password"} {
			if strings.Contains(h.Dump(), password) {
				t.Errorf("%q is stored in the clear", password)
			}
		}
	})
}

func TestLDAPTripsAndSecondFactor(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		o, cat := newOffice(h, M{"create_accounts": false}), h.User("cat")
		o.try("ann", "ann's password").Is(403, "no_account")
		team := h.Admin.Workspace("Team")
		invite := M{"invite_token": h.Admin.Post("/workspaces/"+team+"/invites", M{}).Str("token")}
		o.send(h.Anon, "ann", "ann's password", invite).Has("next", "/workspaces/"+team)

		link, confirm := M{"purpose": "link"}, M{"purpose": "confirm"}
		o.send(h.Anon, "bob", "bob's password", link).Is(401)
		o.send(cat, "bob", "wrong", link).Is(403, "invalid_credentials")
		o.send(cat, "ann", "ann's password", link).Is(409, "identity_taken")
		o.send(cat, "bob", "bob's password", link).OK()
		h.Advance(11 * time.Minute)
		o.send(cat, "bob", "bob's password", link).Is(403, "recent_sign_in_required")
		o.send(cat, "ann", "ann's password", confirm).Is(403, "other_identity")
		o.send(cat, "bob", "bob's password", confirm).OK()

		code := must(totp.GenerateCode(cat.Post("/me/totp", nil).OK().Str("secret"), h.Now()))
		recovery := cat.Post("/me/totp/confirm", M{"code": code}).OK().Str("recovery_codes.0")
		halfway := o.try("bob", "bob's password").Has("next", "/second-factor?next=%2F").Hides("felloe_session")
		h.Anon.With("Cookie", halfway.Cookie()).Post("/auth/second-factor", M{"code": recovery}).Has("user.id", cat.ID)
	})
}

func TestWrongLDAPPasswords(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		o := newOffice(h, nil)
		o.try("ann", "").Is(400, "required")
		wrong := o.try("bob", "wrong").Is(401, "invalid_credentials").Body
		for _, name := range []string{"nobody", "*", "an*", "ann)(uid=ann", `an\6e`, annDN} {
			if got := o.try(name, "ann's password"); got.Body != wrong {
				t.Errorf("%s: %s", name, got)
			}
		}

		// The lockout holds for every name of an entry, whether or not it has an account yet.
		for range 2 {
			for _, name := range []string{"ann", "ANN", "ann@example.com", "Ann", "ａｎｎ"} {
				o.try(name, "wrong").Is(401)
			}
			if got := o.try("ann", "ann's password"); got.Body != wrong {
				t.Errorf("while locked: %s", got)
			}
			h.Advance(16 * time.Minute)
			o.signIn("ann")
		}
		h.Admin.Get("/admin/audit").Says("session.sign_in_failed").Says("user.locked")

		o.Set(bobDN, "mail", "ann")
		o.try("ann", "ann's password").Is(401, "invalid_credentials")
		o.test("ann").Is(404, "ambiguous_person")
	})
}

func TestLDAPGroups(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		o := newOffice(h, M{"groups_claim": "memberOf"})
		ann := o.signIn("ann")
		writers := ann.Get("/me/groups").Has("items.name", "[All Users staff writers]").Str("items.name=writers.id")
		team := h.Admin.Workspace("Team")
		h.Admin.Post("/workspaces/"+team+"/group-ties", M{"group_id": writers, "role": "editor"}).OK()

		// A search finds the same groups, although slapd gives memberOf in lower case.
		search := func(bindDN string) M {
			settings := o.connection(M{"group_base_dn": ldaptest.Groups, "bind_dn": bindDN})
			settings["groups_claim"] = ""
			return settings
		}
		o.change(search(ldaptest.ServiceDN)).OK()
		o.signIn("ann").Get("/me/groups").Has("items.name", "[All Users staff writers]", "items.2.id", writers)
		o.signIn("bob").Get("/me/groups").Has("items.name", "[All Users staff]")
		h.Admin.Get("/notifications").Has("items.#", 0)

		// Neither a search that is cut short nor one that fails takes her out of a group.
		o.change(search(ldaptest.LimitedDN)).OK()
		o.test("ann").Says("Size Limit Exceeded")
		o.signIn("ann").Get("/workspaces/"+team).Has("role", "editor")
		o.change(search(ldaptest.ServiceDN)).OK()
		o.Rename(ldaptest.Groups, "ou=moved")
		o.signIn("ann").Get("/me/groups").Has("items.name", "[All Users staff writers]")
		h.Admin.Get("/notifications").Has("items.kind", "[provider]").Says("Ann Lee")
		h.Admin.Get("/admin/audit?action=provider.groups_incomplete").Has("items.#", 2)
		o.Rename("ou=moved,dc=example,dc=com", "ou=groups")

		o.Set("cn=Writers,"+ldaptest.Groups, "member", bobDN)
		o.signIn("ann").Get("/workspaces/" + team).Is(404)
		narrowed := M{"CN=writers, OU=Groups,dc=example,dc=com": "Authors"}
		o.change(M{"group_names": narrowed, "keep_groups": true}).Is(409, "groups_would_go").Says(": staff.")
		o.change(M{"group_names": narrowed}).OK()
		o.signIn("bob").Get("/me/groups").Has("items.name", "[All Users Authors]", "items.1.id", writers)
		h.Admin.Delete("/admin/providers/" + o.id).OK()
		h.Admin.Get("/groups/" + writers).Is(404)
	})
}

func TestLDAPSettings(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		o := newOffice(h, M{"subject_claim": "objectGUID", "groups_claim": "memberOf"})
		o.test("ann").
			Has("subject", "282a00ff-295c-8180-8283-848586878889", "groups", "[staff writers]", "problems.#", 0)
		o.test("bob").Says("no lasting id")
		o.try("bob", "bob's password").Is(403, "no_subject")
		o.test("nobody").Is(404, "no_person")
		h.Admin.Get("/admin/providers").Hides(ldaptest.ServicePassword)

		for code, changed := range map[string]M{
			"bind_failed":           {"bind_dn": "cn=nobody,dc=example,dc=com"},
			"search_failed":         {"user_base_dn": "ou=nowhere,dc=example,dc=com"},
			"required":              {"user_base_dn": ""},
			"invalid_groups":        {"group_base_dn": ldaptest.Groups},
			"tls_failed":            {"url": o.TLSURL},
			"directory_unreachable": {"url": strings.Replace(o.TLSURL, "ldaps", "ldap", 1)},
		} {
			o.change(o.connection(changed)).Is(400, code)
		}
		o.change(o.connection(M{"start_tls": true})).Is(400, "tls_failed")
		otherName := strings.Replace(o.TLSURL, "127.0.0.1", "localhost", 1)
		o.change(o.connection(M{"url": otherName, "ca_certificate": o.Certificate})).Is(400, "tls_failed")
		o.change(M{"bind_password": ""}).Is(400, "required")
		for _, secured := range []M{{"start_tls": true}, {"url": o.TLSURL}} {
			secured["ca_certificate"] = o.Certificate
			o.change(M{"ldap": o.connection(secured)["ldap"], "enabled": false}).Is(400, "secret_required")
			o.change(o.connection(secured)).OK()
			o.signIn("ann")
		}

		o.Stop()
		o.try("ann", "ann's password").Is(503, "provider_unreachable").Hides("127.0.0.1")
		h.Admin.Get("/admin/audit").Says("Nothing answers at")
		o.test("").Is(400, "directory_unreachable")
		seen := h.Admin.Get("/admin/providers/" + o.id).Str("updated_at")
		o.change(M{"name": "Old office", "base_updated_at": seen}).OK()
		o.change(M{"groups_claim": "", "base_updated_at": seen}).Is(409, "provider_changed")
		o.change(M{"enabled": false}).OK()
		o.try("ann", "ann's password").Is(403, "provider_disabled")
	})
}

func TestAnOffboardedPersonGetsNoNewAccountFromTheDirectory(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		o := newOffice(h, nil)
		id := o.signIn("ann").Get("/me").ID()
		version := h.Admin.Get("/users/" + id + "/holdings").OK().Str("version")
		h.Admin.Post("/users/"+id+"/offboard", M{"version": version, "delete": true}).OK()
		o.try("ann", "ann's password").Is(403, "account_deleted")
		h.Admin.Post("/users/"+id+"/restore", nil).OK()
		o.signIn("ann").Get("/me").Has("id", id)
	})
}
