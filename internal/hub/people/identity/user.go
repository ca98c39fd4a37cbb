package identity

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/words"
)

// A user's status.
const (
	Pending  = "pending"
	Active   = "active"
	Disabled = "disabled"
)

// A user's type.
const (
	TypeUser    = "user"
	TypeService = "service_account"
)

// User is an account, as its holder and hub admins see it.
type User struct {
	ID                  string    `json:"id"`
	Type                string    `json:"type" enum:"user,service_account"`
	Username            string    `json:"username"`
	Name                string    `json:"name"`
	Email               string    `json:"email,omitempty"`
	EmailVerified       bool      `json:"email_verified"`
	PendingEmail        string    `json:"pending_email,omitempty" doc:"A new address that has yet to be proved."`
	Status              string    `json:"status" enum:"pending,active,disabled"`
	IsAdmin             bool      `json:"is_admin"`
	IsGuest             bool      `json:"is_guest"`
	MFAEnabled          bool      `json:"mfa_enabled"`
	HasPassword         bool      `json:"has_password"`
	PersonalWorkspaceID string    `json:"personal_workspace_id,omitempty"`
	LastLoginAt         time.Time `json:"last_login_at,omitzero"`
	PasswordChangedAt   time.Time `json:"password_changed_at,omitzero"`
	LockedUntil         time.Time `json:"locked_until,omitzero"`
	DeletedAt           time.Time `json:"deleted_at,omitzero"`
	DeletedBy           string    `json:"deleted_by,omitempty"`
	CreatedAt           time.Time `json:"created_at"`
	UpdatedAt           time.Time `json:"updated_at"`
}

// Person is what any ordinary user may know of another.
type Person struct {
	ID       string `json:"id"`
	Username string `json:"username"`
	Name     string `json:"name"`
}

const selectUser = `SELECT id, type, username, name, email, email_verified, pending_email, status, is_admin, is_guest,
		mfa_enabled, password_hash IS NOT NULL AS has_password, personal_workspace_id, last_login_at,
		password_changed_at, CASE WHEN locked_until > $now THEN locked_until END AS locked_until,
		deleted_at, deleted_by, created_at, updated_at
	FROM users`

// Ordinary reports whether u is a person who is not a guest.
func (u User) Ordinary() bool { return u.Type == TypeUser && !u.IsGuest }

// Load returns a user, deleted or not. It checks no rights.
func Load(tx *store.Tx, id string) (User, error) {
	return store.Find[User](tx, "user", selectUser+` WHERE id = $1`, id)
}

// LoadPerson is like Load, but finds neither deleted users nor service accounts.
func LoadPerson(tx *store.Tx, id string) (User, error) {
	return store.Find[User](tx, "user", selectUser+` WHERE id = $1 AND type = 'user' AND deleted_at IS NULL`, id)
}

// ByLogin returns the person with this username or address, or the zero User.
func ByLogin(tx *store.Tx, login string) (User, error) {
	if strings.Contains(login, "@") {
		return store.One[User](tx, selectUser+` WHERE email_key = $1`, field.EmailKey(login))
	}
	return store.One[User](tx, selectUser+` WHERE username_key = $1 AND type = 'user' AND deleted_at IS NULL`,
		field.Key(login))
}

// Empty reports whether the hub has no account yet.
func Empty(tx *store.Tx) (bool, error) {
	exists, err := tx.Exists(`SELECT 1 FROM users`)
	if err != nil {
		return false, err
	}
	return !exists, nil
}

// Add creates an account from the type, names, address, status and flags in u. The caller checks the actor's rights.
func (s *Service) Add(tx *store.Tx, actor access.Actor, u User, passwordHash string) (User, error) {
	u.ID = store.NewID()
	u.Type = cmp.Or(u.Type, TypeUser)
	u.Status = cmp.Or(u.Status, Active)
	if strings.TrimSpace(u.Username) == "" {
		username, err := UsernameFor(tx, u.Email)
		if err != nil {
			return User{}, err
		}
		u.Username = username
	}
	if err := validateUser(tx, actor, &u); err != nil {
		return User{}, err
	}
	becameOrdinary := u.assignPersonalWorkspace()
	err := tx.Exec(`INSERT INTO users (id, type, username, username_key, name, name_key, email, email_key,
			email_verified, status, is_admin, is_guest, personal_workspace_id, password_hash, created_at, updated_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $now, $now)`,
		append(u.columns(), store.Null(passwordHash))...)
	if err != nil {
		return User{}, err
	}
	selfRegistered := actor.UserID == "" && !actor.Operator && actor.SCIMToken == ""
	if selfRegistered {
		actor.UserID = u.ID
	}
	created := event.UserCreated{UserID: u.ID, Type: u.Type, IsAdmin: u.IsAdmin, IsGuest: u.IsGuest}
	if err := tx.Emit(actor, created); err != nil {
		return User{}, err
	}
	if becameOrdinary {
		if err := tx.Emit(actor, event.UserBecameOrdinary{User: u.forEvent()}); err != nil {
			return User{}, err
		}
	}
	return Load(tx, u.ID)
}

// forEvent returns u as an event holds it.
func (u User) forEvent() event.User {
	return event.User{
		ID: u.ID, Username: u.Username, Name: u.Name, Email: u.Email, Status: u.Status,
		EmailVerified: u.EmailVerified, IsAdmin: u.IsAdmin, IsGuest: u.IsGuest,
		PersonalWorkspaceID: u.PersonalWorkspaceID,
	}
}

// assignPersonalWorkspace chooses the id of u's personal workspace, if u should have one and has none yet, and reports
// whether it did. The workspace itself is created on event.UserBecameOrdinary.
func (u *User) assignPersonalWorkspace() bool {
	due := u.Ordinary() && u.Status != Pending && u.PersonalWorkspaceID == ""
	if due {
		u.PersonalWorkspaceID = store.NewID()
	}
	return due
}

// columns returns the arguments $1 to $13 of the statements in Add and Save.
func (u User) columns() []any {
	emailKey := u.Email
	if u.Status == Pending {
		emailKey = "" // a pending account does not reserve its address
	}
	return []any{
		u.ID, u.Type, u.Username, field.Key(u.Username), u.Name, words.Fold(u.Name + " " + u.Username),
		store.Null(u.Email), store.Null(emailKey), u.EmailVerified,
		u.Status, u.IsAdmin, u.IsGuest, store.Null(u.PersonalWorkspaceID),
	}
}

var (
	usernamePattern = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN._-]*$`) // a counted repeat would compile to megabytes
	notInUsername   = regexp.MustCompile(`^[^\pL\pN]+|[^\pL\pM\pN._-]`)
)

// validateUser checks and normalizes u's fields, and claims its address.
func validateUser(tx *store.Tx, actor access.Actor, u *User) error {
	u.Username = strings.TrimSpace(u.Username)
	if !usernamePattern.MatchString(u.Username) || utf8.RuneCountInString(u.Username) > 64 {
		return fault.Invalid("invalid_username",
			"A username has 1 to 64 letters, digits, dots, dashes or underscores, and starts with a letter or digit.")
	}
	name, err := field.Line("name", u.Name, 200)
	if err != nil {
		return err
	}
	u.Name = cmp.Or(name, u.Username)
	if u.IsAdmin && u.IsGuest {
		return fault.Invalid("guest_admin", "A guest cannot be a hub admin.")
	}
	if err := claimEmail(tx, actor, u); err != nil {
		return err
	}
	taken, err := usernameTaken(tx, u.Username, u.ID)
	if err != nil {
		return err
	}
	if taken {
		return fault.Conflict("username_taken", "The username %s is taken.", u.Username)
	}
	return nil
}

// CheckEmailUnused refuses an address that an account has, verified or not. It names that account, so it is only for
// hub admins: their word counts as proof, and would otherwise take an unverified address from a colleague.
func CheckEmailUnused(tx *store.Tx, email string) error {
	holder, err := store.One[User](tx, selectUser+` WHERE email_key = $1`, field.EmailKey(email))
	switch {
	case err != nil:
		return err
	case holder.ID == "":
		return nil
	case holder.EmailVerified:
		return fault.Conflict("email_taken", "%s has an account already: %s.", holder.Email, holder.Username)
	}
	return fault.Conflict("email_taken", "%s has an account already: %s, who has not confirmed the address. "+
		"If it is not theirs, remove it from that account first.", holder.Email, holder.Username)
}

// claimEmail checks that u may have its address. If u has verified the address, any other account that holds it
// unverified loses it.
func claimEmail(tx *store.Tx, actor access.Actor, u *User) error {
	u.Email = strings.TrimSpace(u.Email)
	if u.Email == "" {
		u.EmailVerified = false
		return nil
	}
	email, err := field.Email(u.Email)
	if err != nil {
		return err
	}
	u.Email = email
	if u.EmailVerified {
		if err := abandonSignUps(tx, actor, store.SQL(`email = $1 AND id <> $2`, u.Email, u.ID)); err != nil {
			return err
		}
	}
	holder, err := ByLogin(tx, u.Email)
	if err != nil {
		return err
	}
	switch {
	case holder.ID == "" || holder.ID == u.ID:
		return nil
	case u.Status == Pending && !holder.EmailVerified:
		return nil // the sign-up claims the address later, when it is verified
	case holder.EmailVerified || !u.EmailVerified:
		return errEmailTaken(u.Email)
	}
	err = tx.ExecAll([]string{
		`UPDATE users SET email = NULL, email_key = NULL, updated_at = $now WHERE id = $1`,
		`DELETE FROM tickets WHERE user_id = $1`,
	}, holder.ID)
	if err != nil {
		return err
	}
	notice := event.AccountNotice{UserID: holder.ID, Text: "Somebody else has proved that " + u.Email +
		" is their address, so your account no longer has it. Sign in as " + holder.Username + ", and add another."}
	// In the hub's name, so that the earlier holder does not learn who it was.
	if err := tx.Emit(access.Actor{}, notice); err != nil {
		return err
	}
	return tx.Emit(actor, event.EmailReleased{UserID: holder.ID, Email: u.Email})
}

func errEmailTaken(email string) error {
	return fault.Conflict("email_taken", "An account with the address %s exists already.", email)
}

func usernameTaken(tx *store.Tx, username, exceptID string) (bool, error) {
	return tx.Exists(`SELECT 1 FROM users WHERE username_key = $1 AND id <> $2`, field.Key(username), exceptID)
}

func usernameStem(email string) string {
	local, _, _ := strings.Cut(field.EmailKey(email), "@")
	if local == "" {
		return ""
	}
	return cmp.Or(field.Clip(notInUsername.ReplaceAllString(local, ""), 56), "user")
}

// UsernameFor makes a free username from an address, or from a name at a provider.
func UsernameFor(tx *store.Tx, email string) (string, error) {
	stem := usernameStem(email)
	if stem == "" {
		return "", fault.Invalid("required", "Give a username or an email address.")
	}
	name := stem
	for n := 2; ; n++ {
		taken, err := usernameTaken(tx, name, "")
		if err != nil {
			return "", err
		}
		if !taken {
			return name, nil
		}
		name = stem + strconv.Itoa(n)
	}
}
