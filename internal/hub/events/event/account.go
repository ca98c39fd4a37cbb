package event

func onUser(action, id string, details Details) Record {
	return Record{action, Target{Type: "user", ID: id}, details}
}

// User is the state of an account.
type User struct {
	ID, Username, Name, Email, Status string
	EmailVerified, IsAdmin, IsGuest   bool
	PersonalWorkspaceID               string
}

// UserCreated is emitted for a new user or service account.
type UserCreated struct {
	UserID, Type     string
	IsAdmin, IsGuest bool
}

func (e UserCreated) Audit() Record {
	return onUser("user.created", e.UserID, Details{"type": e.Type, "is_admin": e.IsAdmin, "is_guest": e.IsGuest})
}

// UserBecameOrdinary is emitted when an account needs its personal workspace and its place in All Users:
// it is new or restored, or was pending or a guest's.
type UserBecameOrdinary struct {
	unlogged
	User User
}

// UserChanged is emitted for a change of name, address, status or rights.
type UserChanged struct{ Before, After User }

func (e UserChanged) Audit() Record {
	details := Details{}
	for name, pair := range map[string][2]any{
		"username":       {e.Before.Username, e.After.Username},
		"name":           {e.Before.Name, e.After.Name},
		"status":         {e.Before.Status, e.After.Status},
		"email":          {e.Before.Email, e.After.Email},
		"email_verified": {e.Before.EmailVerified, e.After.EmailVerified},
		"is_admin":       {e.Before.IsAdmin, e.After.IsAdmin},
		"is_guest":       {e.Before.IsGuest, e.After.IsGuest},
	} {
		if pair[0] != pair[1] {
			details["previous_"+name] = pair[0]
			details[name] = pair[1]
		}
	}
	return onUser(e.action(), e.After.ID, details)
}

// action names the most important of the changes.
func (e UserChanged) action() string {
	before, after := e.Before, e.After
	switch {
	case after.Status == "disabled" && before.Status != "disabled":
		return "user.disabled"
	case after.Status == "active" && before.Status == "disabled":
		return "user.enabled"
	case after.Email != before.Email:
		return "user.email_changed"
	case after.EmailVerified && !before.EmailVerified:
		return "user.email_verified"
	}
	return "user.updated"
}

// UserDeleted is emitted with the account as it was. A subscriber may refuse the deletion.
type UserDeleted struct {
	User User
	// Offboarded says that the person is to stay out, though their identity provider may still know them.
	Offboarded bool
}

func (e UserDeleted) Audit() Record { return onUser("user.deleted", e.User.ID, nil) }

// UserRestored is emitted when a deleted account is brought back.
type UserRestored struct{ UserID string }

func (e UserRestored) Audit() Record { return onUser("user.restored", e.UserID, nil) }

// UserLocked is emitted after too many wrong passwords.
type UserLocked struct{ UserID string }

func (e UserLocked) Audit() Record { return onUser("user.locked", e.UserID, nil) }

// UserUnlocked is emitted when a hub admin ends a lock early.
type UserUnlocked struct{ UserID string }

func (e UserUnlocked) Audit() Record { return onUser("user.unlocked", e.UserID, nil) }

// SignUpAbandoned is emitted when a pending account is removed.
type SignUpAbandoned struct{ UserID, Username string }

func (e SignUpAbandoned) Audit() Record {
	return onUser("user.sign_up_abandoned", e.UserID, Details{"name": e.Username})
}

// EmailVerificationRequested is emitted when a mail is sent to verify an address.
type EmailVerificationRequested struct{ UserID, Email string }

func (e EmailVerificationRequested) Audit() Record {
	return onUser("user.email_proof_requested", e.UserID, Details{"email": e.Email})
}

// EmailReleased is emitted when an account loses an unverified address to somebody who verified it.
type EmailReleased struct{ UserID, Email string }

func (e EmailReleased) Audit() Record {
	return onUser("user.email_released", e.UserID, Details{"email": e.Email})
}

// CredentialsEnded is emitted when an account passes to whoever verified its address.
// Subscribers end the credentials that it had before.
type CredentialsEnded struct{ UserID string }

func (e CredentialsEnded) Audit() Record { return onUser("user.credentials_ended", e.UserID, nil) }

// PasswordChanged is emitted for a new password. Method says how it was set.
type PasswordChanged struct{ UserID, Method string }

func (e PasswordChanged) Audit() Record {
	return onUser("password.changed", e.UserID, Details{"method": e.Method})
}

// PasswordResetRequested is emitted for a reset link, mailed or handed to a hub admin.
type PasswordResetRequested struct {
	UserID string
	Mailed bool
}

func (e PasswordResetRequested) Audit() Record {
	return onUser("password.reset_requested", e.UserID, Details{"mailed": e.Mailed})
}

// FactorChange says how a user's second factors changed.
type FactorChange string

// The changes to second factors.
const (
	TOTPAdded      FactorChange = "totp_added"
	TOTPRemoved    FactorChange = "totp_removed"
	PasskeyAdded   FactorChange = "passkey_added"
	PasskeyRemoved FactorChange = "passkey_removed"
	FactorsReset   FactorChange = "reset"
)

// FactorsChanged is emitted when a second factor is added or removed.
type FactorsChanged struct {
	UserID string
	Change FactorChange
}

func (e FactorsChanged) Audit() Record { return onUser("factor."+string(e.Change), e.UserID, nil) }

// RecoveryCodesReplaced is emitted when a user asks for new recovery codes.
type RecoveryCodesReplaced struct{ UserID string }

func (e RecoveryCodesReplaced) Audit() Record {
	return onUser("factor.recovery_codes_replaced", e.UserID, nil)
}

// AccountNotice is emitted when somebody else has changed a user's credentials or address. Text is for the user.
type AccountNotice struct {
	unlogged
	UserID, Text string
	// General is set if it is about something else: what the user owns, manages or reaches.
	General bool
}

// RightsReduced is emitted after a change that may have cost a user rights: of their account, their role in a
// workspace, their groups or, for a service account, its key.
type RightsReduced struct {
	unlogged
	UserID string
}
