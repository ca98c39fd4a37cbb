package scim_test

import (
	"fmt"
	"testing"
)

func TestNothingHoldsBackADeactivation(t *testing.T) {
	each(t, func(t *testing.T, h *Hub, c client) {
		c.user("taken")
		const deactivate = `{"op": "Replace", "path": "active", "value": "False"}`
		setAddress := func(address string) string {
			return fmt.Sprintf(`{"op": "replace", "path": "emails[type eq \"work\"].value", "value": %q}`, address)
		}
		for i, spoiled := range []string{
			setAddress("left the company"),
			setAddress("taken@example.com"),
			`{"op": "replace", "path": "userName", "value": "taken@example.com"}`,
			`{"op": "replace", "path": "emails[", "value": "x"}`,
			`{"op": "replace", "value": {"emails": 7}}`,
		} {
			name := fmt.Sprint("leaver", i)
			id := c.user(name)
			if refused := c.patch("/Users/"+id, "%s", spoiled); refused.Status < 400 {
				t.Errorf("by itself it should be refused: %s", refused)
			}
			c.patch("/Users/"+id, "%s, %s", spoiled, deactivate).Is(200).Has("active", false)
			h.Admin.Get("/users/"+id).Has("status", "disabled", "email", name+"@example.com")
		}

		id := c.user("ann")
		c.patch("/Users/"+id, `{"op": "replace", "value": {"active": false, "emails": [{"value": "gone"}]}}`).
			Is(200).Has("active", false)
		c.patch("/Users/"+id, `{"op": "replace", "value": {"active": true, "emails": [{"value": "gone"}]}}`).Is(400)
		h.Admin.Get("/users/"+id).Has("status", "disabled")

		id = c.user("bob")
		c.send("PUT", "/Users/"+id, `{"userName": "bob", "active": false, "emails": [{"value": "gone"}]}`).
			Is(200).Has("active", false, "userName", "bob@example.com")
	})
}
