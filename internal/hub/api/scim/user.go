package scim

import (
	"cmp"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Beside the users that it has written, a client sees each ordinary user with a verified address, under that address,
// so that it finds the accounts that were there before it. Usernames prove nothing, so they match nobody.
var users = &Type{
	Name:          "User",
	Endpoint:      "/Users",
	schema:        userSchema,
	table:         "scim_users",
	nameAttribute: "userName",
	listAttribute: "groups",
	selectRows: `SELECT u.id, s.name_key, s.external_id, s.document, u.name, u.email, u.status, u.created_at,
			CASE WHEN s.updated_at > u.updated_at THEN s.updated_at ELSE u.updated_at END AS updated_at
		FROM scim_users s JOIN users u ON u.id = s.id WHERE u.deleted_at IS NULL
		UNION ALL SELECT u.id, u.email_key, NULL, NULL, u.name, u.email, u.status, u.created_at, u.updated_at
		FROM users u WHERE u.email_verified AND u.email_key IS NOT NULL AND NOT u.is_guest
			AND NOT EXISTS (SELECT 1 FROM scim_users s WHERE s.id = u.id)`,
	selectList: `SELECT g.id, g.name
		FROM group_members m JOIN scim_groups s ON s.id = m.group_id JOIN groups g ON g.id = s.id
		WHERE m.user_id = $1 ORDER BY g.id`,
	describe: describeUser,
	save:     (*Service).saveUser,
	remove:   (*Service).removeUser,
}

func describeUser(r row, d Document) {
	if r.Document == "" {
		d["userName"] = r.Email
		d["displayName"] = r.Name
		d["name"] = Document{"formatted": r.Name}
		d["emails"] = []any{Document{"value": r.Email, "type": "work", "primary": true}}
	}
	d["active"] = r.Status == identity.Active
}

// addressOf picks a user's primary address, or else the one for work, or else the first. If there is none, it takes
// a userName that is an address.
func addressOf(d Document) (string, error) {
	best, bestRank := "", -1
	for _, email := range objects(d, "emails") {
		rank := 0
		if email["primary"] == true {
			rank = 2
		} else if strings.EqualFold(text(email, "type"), "work") {
			rank = 1
		}
		if value := text(email, "value"); value != "" && rank > bestRank {
			best, bestRank = value, rank
		}
	}
	if best == "" {
		email, _ := field.Email(text(d, "userName"))
		return email, nil
	}
	return field.Email(best)
}

// nameOf takes the first form of the name that has changed, since clients update some forms and not others.
func nameOf(before, d Document, current string) string {
	forms := func(d Document) [3]string {
		name, _ := d["name"].(Document)
		joined := strings.TrimSpace(text(name, "givenName") + " " + text(name, "familyName"))
		return [3]string{text(d, "displayName"), joined, text(name, "formatted")}
	}
	old := forms(before)
	for i, form := range forms(d) {
		if form != "" && form != old[i] {
			return field.Clip(form, 200)
		}
	}
	return current
}

// findAccount returns the account that a resource stands for. A new resource takes over the account that has verified
// its address, unless a client has written that account already. If there is no account, the result has no ID.
func findAccount(tx *store.Tx, id, email string) (identity.User, error) {
	if id != "" {
		return identity.LoadPerson(tx, id)
	}
	id, err := store.One[string](tx, `SELECT id FROM users u
		WHERE email_key = $1 AND email_verified AND NOT EXISTS (SELECT 1 FROM scim_users s WHERE s.id = u.id)`, email)
	if err != nil {
		return identity.User{}, err
	}
	if id == "" {
		return identity.User{Status: identity.Active}, nil
	}
	return identity.LoadPerson(tx, id)
}

// saveAccount changes the account that was, or adds one if that has no ID. It returns the account's id.
func (s *Service) saveAccount(tx *store.Tx, actor access.Actor, was, u identity.User, userName string) (string, error) {
	if was.ID != "" {
		_, err := s.Identity.Save(tx, actor, was, u)
		return u.ID, err
	}
	username, err := identity.UsernameFor(tx, cmp.Or(strings.TrimLeft(userName, "@ "), "user"))
	if err != nil {
		return "", err
	}
	u.Username = username
	added, err := s.Identity.Add(tx, actor, u, "")
	return added.ID, err
}

func (s *Service) saveUser(tx *store.Tx, actor access.Actor, id string, before, d Document) (string, error) {
	email, err := addressOf(d)
	if err != nil {
		return "", err
	}
	was, err := findAccount(tx, id, email)
	if err != nil {
		return "", err
	}
	u := was
	u.Name = nameOf(before, d, u.Name)
	u.IsGuest = false
	// A hub admin's address never changes here. Otherwise a stolen token could redirect the admin's password reset
	// link, and so take over the hub.
	oldEmail, _ := addressOf(before)
	if email != "" && email != oldEmail && !u.IsAdmin {
		u.Email, u.EmailVerified = email, true
	}
	switch d["active"] {
	case true:
		u.Status = identity.Active
	case false:
		u.Status = identity.Disabled
	}
	id, err = s.saveAccount(tx, actor, was, u, text(d, "userName"))
	if f := fault.As(err); f != nil && f.Code == "email_taken" {
		return "", fault.Conflict("uniqueness", "%s", f.Message)
	}
	if err != nil {
		return "", err
	}
	return id, tx.Emit(actor, event.UserProvisioned{
		UserID: id, UserName: text(d, "userName"), ExternalID: text(d, "externalId"),
	})
}

// removeUser disables the account and takes it out of SCIM. Deleting its notes is left to a hub admin. The account
// loses its address and its links to providers, so that whoever is given them next gets an account of their own.
func (s *Service) removeUser(tx *store.Tx, actor access.Actor, id string) error {
	was, err := identity.LoadPerson(tx, id)
	if err != nil {
		return err
	}
	u := was
	u.Status = identity.Disabled
	u.Email, u.EmailVerified = "", false
	if _, err := s.Identity.Save(tx, actor, was, u); err != nil {
		return err
	}
	memberships, err := store.All[workspace.GroupMembership](tx, `SELECT m.group_id, m.user_id
		FROM group_members m JOIN scim_groups g ON g.id = m.group_id WHERE m.user_id = $1`, id)
	if err != nil {
		return err
	}
	if err := s.Workspaces.ReplaceGroupMemberships(tx, actor, memberships, nil); err != nil {
		return err
	}
	if err := tx.Exec(`DELETE FROM scim_users WHERE id = $1`, id); err != nil {
		return err
	}
	return tx.Emit(actor, event.UserDeprovisioned{UserID: id})
}
