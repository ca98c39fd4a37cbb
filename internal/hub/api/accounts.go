package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
)

type (
	refreshToken struct {
		RefreshToken string `json:"refresh_token"`
	}
	address struct {
		Email string `json:"email"`
	}
	endSessionsQuery struct {
		KeepCurrent bool `query:"keep_current"`
	}
	sent struct {
		Message string `json:"message"`
	}
)

// setSessionCookie gives a browser the cookie of its new session. Other kinds of client get tokens and no cookie.
func (a *API) setSessionCookie(c call, in identity.SignedIn) {
	if in.Cookie != "" {
		a.setCookie(c, sessionCookie, "/", in.Cookie)
	}
}

func (a *API) accountRoutes() {
	route(a, "GET /hub", "How this hub lets people in, and who is signed in", everybody,
		func(c call, _ *nothing) (invite.Lobby, error) {
			return a.Invites.Lobby(c, c.actor, a.isLocal(c.r))
		})
	route(a, "POST /auth/register", "Create an account", public,
		func(c call, in *body[invite.Registration]) (invite.Registered, error) {
			in.Body.Local = a.isLocal(c.r)
			out, err := a.Invites.Register(c, c.actor, in.Body)
			if err != nil {
				return invite.Registered{}, err
			}
			a.setSessionCookie(c, out.SignedIn)
			return out, nil
		}, created)
	signIn(a, "POST /auth/login", "Sign in",
		func(c call, l identity.Login) (identity.SignedIn, error) {
			return a.Identity.Login(c, c.actor, l)
		})
	route(a, "POST /auth/refresh", "Trade a refresh token for new tokens", public,
		func(c call, in *body[refreshToken]) (identity.SignedIn, error) {
			return a.Identity.Refresh(c, c.actor, in.Body.RefreshToken)
		})
	action(a, "POST /auth/revoke", "End the session of a refresh token", public,
		func(c call, in *body[refreshToken]) error {
			return a.Identity.Revoke(c, c.actor, in.Body.RefreshToken)
		})
	action(a, "POST /auth/logout", "End this session", anySession,
		func(c call, _ *nothing) error {
			a.setCookie(c, sessionCookie, "/", "")
			return a.Identity.EndSession(c, c.actor, c.actor.SessionID)
		})
	route(a, "POST /auth/forgot-password", "Mail a reset link", public,
		func(c call, in *body[address]) (sent, error) {
			err := a.Identity.ForgotPassword(c, c.actor, in.Body.Email)
			return sent{"If an account has this address, a reset link is on its way."}, err
		})
	action(a, "POST /auth/reset-password", "Set a password by a reset link", public,
		func(c call, in *body[identity.PasswordReset]) error {
			return a.Identity.ResetPassword(c, c.actor, in.Body)
		})
}

func (a *API) ownAccountRoutes() {
	route(a, "GET /me", "The caller's account", anyCaller,
		func(c call, _ *nothing) (identity.User, error) {
			return a.Identity.Me(c, c.actor)
		})
	route(a, "PATCH /me", "Change your profile", people,
		func(c call, in *body[identity.ProfileChange]) (identity.User, error) {
			return a.Identity.ChangeProfile(c, c.actor, in.Body)
		})
	action(a, "DELETE /me", "Delete your account", people,
		func(c call, _ *nothing) error {
			return a.Identity.DeleteUser(c, c.actor, c.actor.UserID)
		})
	action(a, "POST /me/password", "Change your password and end your other sessions", people,
		func(c call, in *body[identity.PasswordChange]) error {
			return a.Identity.ChangePassword(c, c.actor, in.Body)
		})
	route(a, "GET /me/sessions", "List your sessions", people,
		func(c call, in *store.Page) (store.List[identity.Session], error) {
			return a.Identity.Sessions(c, c.actor, *in)
		})
	action(a, "DELETE /me/sessions", "End all your sessions", people,
		func(c call, in *endSessionsQuery) error {
			return a.Identity.EndSessions(c, c.actor, in.KeepCurrent)
		})
	action(a, "DELETE /me/sessions/{id}", "End one of your sessions", people,
		func(c call, in *byID) error {
			return a.Identity.EndSession(c, c.actor, in.ID)
		})
}
