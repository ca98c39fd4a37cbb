package event

// SignedIn is emitted for a new session.
type SignedIn struct {
	UserID, SessionID, Kind string
	Method, ProviderID      string
	// SecondFactor names the one that was passed, if any.
	SecondFactor string
}

func (e SignedIn) Audit() Record {
	return onUser("session.signed_in", e.UserID, Details{
		"session_id": e.SessionID, "kind": e.Kind, "method": e.Method, "provider_id": e.ProviderID,
		"second_factor": e.SecondFactor,
	})
}

// SignInFailed is emitted for a wrong password. Locked says that the account was locked already.
type SignInFailed struct {
	UserID string
	Locked bool
}

func (e SignInFailed) Audit() Record {
	return onUser("session.sign_in_failed", e.UserID, Details{"locked": e.Locked})
}

// SecondFactorFailed is emitted for a wrong code or passkey.
type SecondFactorFailed struct{ UserID string }

func (e SecondFactorFailed) Audit() Record {
	return onUser("session.second_factor_failed", e.UserID, nil)
}

// SignInLinkRequested is emitted when a magic link is mailed.
type SignInLinkRequested struct{ UserID string }

func (e SignInLinkRequested) Audit() Record {
	return onUser("session.link_requested", e.UserID, nil)
}

// SessionConfirmed is emitted when a user proves again who they are.
type SessionConfirmed struct{ UserID, SessionID, Method string }

func (e SessionConfirmed) Audit() Record {
	return onUser("session.confirmed", e.UserID, Details{"session_id": e.SessionID, "method": e.Method})
}

// SessionClientChanged is emitted when a session is refreshed from another client than before.
type SessionClientChanged struct{ UserID, SessionID string }

func (e SessionClientChanged) Audit() Record {
	return onUser("session.client_changed", e.UserID, Details{"session_id": e.SessionID})
}

// SessionEnded is emitted when one session ends before its time.
type SessionEnded struct{ UserID, SessionID, Reason string }

func (e SessionEnded) Audit() Record {
	return onUser("session.ended", e.UserID, Details{"session_id": e.SessionID, "reason": e.Reason})
}

// SignedOutEverywhere is emitted when a user ends all their sessions, or all but one.
type SignedOutEverywhere struct{ UserID, KeptSessionID string }

func (e SignedOutEverywhere) Audit() Record {
	return onUser("session.ended_all", e.UserID, Details{"kept_session_id": e.KeptSessionID})
}

// SessionsInvalidated is emitted when some sessions of these users may have stopped being valid, for any reason.
type SessionsInvalidated struct {
	unlogged
	UserIDs []string
}

// DeviceApproved is emitted when a user lets a command line sign in as them.
type DeviceApproved struct{ UserID string }

func (e DeviceApproved) Audit() Record { return onUser("device.approved", e.UserID, nil) }

// DeviceDenied is emitted when a user turns such a request down.
type DeviceDenied struct{ UserID string }

func (e DeviceDenied) Audit() Record { return onUser("device.denied", e.UserID, nil) }
