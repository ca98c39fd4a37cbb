package api

import (
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// halfwayCookie carries a sign-in through a provider over to the prompt for the second factor.
const (
	halfwayCookie = "felloe_halfway"
	halfwayPath   = prefix + "/auth/second-factor"
)

type (
	oneTimeCode struct {
		Code string `json:"code" maxLength:"100"`
	}
	linkToken struct {
		Token string `json:"token"`
	}
	newName struct {
		Name string `json:"name"`
	}
)

// signIn adds a public route that starts a session.
func signIn[B any](a *API, pattern, summary string, fn func(call, B) (identity.SignedIn, error)) {
	route(a, pattern, summary, public, func(c call, in *body[B]) (identity.SignedIn, error) {
		out, err := fn(c, in.Body)
		if err != nil {
			return identity.SignedIn{}, err
		}
		a.setSessionCookie(c, out)
		return out, nil
	})
}

func (a *API) signInRoutes() {
	route(a, "POST /auth/verify-email", "Prove an address", public,
		func(c call, in *body[identity.Verification]) (identity.Verified, error) {
			return a.Identity.VerifyEmail(c, c.actor, in.Body)
		})
	route(a, "POST /auth/verify-email/resend", "Mail a sign-up's link and code again", public,
		func(c call, in *body[address]) (sent, error) {
			err := a.Identity.ResendVerification(c, c.actor, in.Body.Email)
			return sent{"If a sign-up waits for this address, a new mail is on its way."}, err
		})
	route(a, "POST /auth/check-link", "Say what a reset, sign-in or confirmation link would do", public,
		func(c call, in *body[linkToken]) (identity.MailedLink, error) {
			return a.Identity.CheckLink(c, in.Body.Token)
		})
	route(a, "POST /auth/magic-link", "Mail a link that signs in", public,
		func(c call, in *body[address]) (sent, error) {
			err := a.Identity.SendMagicLink(c, c.actor, in.Body.Email)
			return sent{"If an account has this address, a sign-in link is on its way."}, err
		})
	signIn(a, "POST /auth/magic-link/redeem", "Sign in by a mailed link",
		func(c call, l identity.MagicLogin) (identity.SignedIn, error) {
			return a.Identity.LoginByLink(c, c.actor, l)
		})
	route(a, "POST /auth/passkey/options", "Ask for a challenge that a passkey can answer", public,
		func(call, *nothing) (identity.WebAuthn, error) {
			return a.Identity.PasskeyOptions()
		})
	signIn(a, "POST /auth/passkey", "Sign in by a passkey",
		func(c call, l identity.PasskeyLogin) (identity.SignedIn, error) {
			return a.Identity.LoginByPasskey(c, c.actor, l)
		})
	signIn(a, "POST /auth/second-factor", "Finish a browser's sign-in through a provider",
		func(c call, f identity.Factor) (identity.SignedIn, error) {
			return a.Identity.FinishWithSecondFactor(c, c.actor, cookieValue(c.r, halfwayCookie), f)
		})
	action(a, "POST /me/verify-email", "Mail a link and a code to your new or unproved address", people,
		func(c call, _ *nothing) error {
			return a.Identity.RequestOwnVerification(c, c.actor)
		})
	action(a, "POST /me/confirm", "Make your sign-in recent", enrolling,
		func(c call, in *body[identity.Confirmation]) error {
			return a.Identity.Confirm(c, c.actor, in.Body)
		})
	action(a, "DELETE /me/password", "Do without a password", people,
		func(c call, _ *nothing) error {
			return a.Identity.RemovePassword(c, c.actor)
		})
}

func (a *API) factorRoutes() {
	route(a, "GET /me/factors", "Your second factors", enrolling,
		func(c call, _ *nothing) (identity.Factors, error) {
			return a.Identity.Factors(c, c.actor)
		})
	route(a, "POST /me/totp", "Start to set up an authenticator app", enrolling,
		func(c call, _ *nothing) (identity.TOTPOffer, error) {
			return a.Identity.OfferTOTP(c, c.actor)
		})
	route(a, "POST /me/totp/confirm", "Finish it with a code", enrolling,
		func(c call, in *body[oneTimeCode]) (identity.RecoveryCodes, error) {
			return a.Identity.ConfirmTOTP(c, c.actor, in.Body.Code)
		})
	action(a, "DELETE /me/totp", "Remove your authenticator app", people,
		func(c call, _ *nothing) error {
			return a.Identity.RemoveTOTP(c, c.actor)
		})
	route(a, "POST /me/recovery-codes", "Replace your recovery codes", people,
		func(c call, _ *nothing) (identity.RecoveryCodes, error) {
			return a.Identity.ReplaceRecoveryCodes(c, c.actor)
		})
	route(a, "POST /me/passkeys/options", "Ask for the options of a new passkey", enrolling,
		func(c call, _ *nothing) (identity.WebAuthn, error) {
			return a.Identity.NewPasskeyOptions(c, c.actor)
		})
	route(a, "POST /me/passkeys", "Add a passkey", enrolling,
		func(c call, in *body[identity.NewPasskey]) (identity.AddedPasskey, error) {
			return a.Identity.AddPasskey(c, c.actor, in.Body)
		}, created)
	route(a, "PATCH /me/passkeys/{id}", "Rename a passkey", people,
		func(c call, in *bodyByID[newName]) (identity.Passkey, error) {
			return a.Identity.RenamePasskey(c, c.actor, in.ID, in.Body.Name)
		})
	action(a, "DELETE /me/passkeys/{id}", "Remove a passkey", people,
		func(c call, in *byID) error {
			return a.Identity.RemovePasskey(c, c.actor, in.ID)
		})
	route(a, "POST /users/{id}/reset-factors", "Remove the second factors of a user who lost them", people,
		func(c call, in *byID) (identity.User, error) {
			return a.Identity.ResetFactors(c, c.actor, in.ID)
		})
}
