package sso_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// tieStaff makes the members of a user's group Staff editors in a new workspace, and returns its path.
func tieStaff(h *Hub, user *hubtest.Client) string {
	team := "/workspaces/" + h.Admin.Workspace("Team")
	staff := user.Get("/me/groups").Str("items.name=Staff.id")
	h.Admin.Post(team+"/group-ties", M{"group_id": staff, "role": "editor"}).OK()
	return team
}

func TestTooManyGroupsForAToken(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		entra := newIssuer(h, M{"groups_claim": "groups"})
		team := tieStaff(h, entra.signIn(person("ann", "groups", []string{"Staff"})).api())
		elsewhere := func(claim string) M {
			sources := M{"src1": M{"endpoint": entra.url + "/getMemberObjects"}}
			return person("ann", "_claim_names", M{claim: "src1"}, "_claim_sources", sources)
		}
		entra.signIn(elsewhere("groups")).api().Get(team).Has("role", "editor")
		entra.signIn(person("ann", "hasgroups", true)).api().Get(team).Has("role", "editor")
		h.Admin.Get("/notifications").Has("items.kind", "[provider]").Says("too many groups")
		entra.signIn(elsewhere("address")).api().Get(team).Is(404)
	})
}

func TestUserInfoThatIsRefused(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		acme := newIssuer(h, M{"groups_claim": "groups"})
		acme.refusesUserInfo.Store(true)
		acme.change(M{"name": "Acme"}) // so that discovery runs again
		ann := acme.signIn(person("ann", "groups", []string{"Staff"})).api()
		ann.Get("/me").Has("email", "ann@example.com")
		team := tieStaff(h, ann)
		h.Admin.Get("/notifications").Has("items.#", 0)
		acme.signIn(person("ann")).api().Get(team).Has("role", "editor")
		h.Admin.Get("/notifications").Says("user info")
		acme.try(M{"sub": "without an address"}).refuses("sso_refused")
	})
}

// signInWith signs in by a response in which texts have been replaced, given in pairs.
func (i *idp) signInWith(replacements ...string) (browser, page) {
	b := newBrowser(i.h)
	return b, i.post(b, i.sign(strings.NewReplacer(replacements...).Replace(i.ask(b))))
}

func TestTooManyGroupsForAnAssertion(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		entra := newIDP(h)
		b, _ := entra.signInWith()
		team := tieStaff(h, b.api())
		b, _ = entra.signInWith(`"memberOf"`, `"http://schemas.microsoft.com/claims/groups.link"`)
		b.api().Get(team).Has("role", "editor")
		h.Admin.Get("/notifications").Says("too many groups")
		b, _ = entra.signInWith(`"memberOf"`, `"other"`)
		b.api().Get(team).Is(404)
	})
}

func TestAnEncryptedAssertionInAnUnsignedResponse(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		adfs, b := newIDP(h), newBrowser(h)
		adfs.write("encrypt", nil)
		response := adfs.ask(b)
		adfs.post(b, signatures.ReplaceAllString(response, "")).refuses("response_not_signed")
		h.Admin.Get("/admin/audit").Says("-SamlResponseSignature MessageAndAssertion")
		adfs.post(b, response).leadsTo("/")
	})
}

var nameID = regexp.MustCompile(`<saml:NameID .*?</saml:NameID>`)

func TestAnAttributeTakesOverFromTheNameID(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		acme := newIDP(h)
		signIn := func(address, uid string) string {
			b := newBrowser(h)
			const format = "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress"
			byAddress := `<saml:NameID Format="` + format + `">` + address + `</saml:NameID>`
			response := nameID.ReplaceAllString(acme.ask(b), byAddress)
			response = strings.NewReplacer("Ann@example.com", address, "ann.lee", uid).Replace(response)
			acme.post(b, acme.sign(response)).leadsTo("/")
			return b.api().Get("/me").ID()
		}
		identifyBy := func(attribute string) hubtest.Response {
			return h.Admin.Patch("/admin/providers/"+acme.id, M{"subject_claim": attribute})
		}
		ann, bob, cat := signIn("ann@example.com", "1"), signIn("bob@example.com", "2"), signIn("cat@example.com", "3")
		same := func(what, got, want string) {
			t.Helper()
			if got != want {
				t.Errorf("%s: got the account %s, want %s", what, got, want)
			}
		}

		// Without trusted addresses, only the links can find the accounts.
		h.Admin.Patch("/admin/providers/"+acme.id, M{"trust_email": "never"}).OK()
		identifyBy("mistyped").OK()
		identifyBy("").OK()
		same("after going back", signIn("ann@example.com", "1"), ann)
		identifyBy("mistyped").OK()
		identifyBy("uid").Has("user_count", 3)
		same("the first sign-in with both", signIn("ann@example.com", "1"), ann)
		same("after a rename", signIn("ann.new@example.com", "1"), ann)
		if signIn("eve@example.com", "bob@example.com") == bob {
			t.Error("an attribute was taken for somebody else's NameID")
		}
		identifyBy("").Is(409, "provider_in_use")

		// She was renamed before she came back, and a hub admin has given her account the new address.
		h.Admin.Patch("/admin/providers/"+acme.id, M{"trust_email": "always"}).OK()
		h.Admin.Patch("/users/"+cat, M{"email": "cat.new@example.com", "email_verified": true}).OK()
		same("by the new address", signIn("cat.new@example.com", "3"), cat)
	})
}
