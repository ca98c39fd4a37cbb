package api

import (
	"net/http"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

type (
	byUserCode struct {
		Code string `path:"user_code"`
	}
	deviceToken struct {
		identity.SignedIn
		TokenType string `json:"token_type"`
	}
)

const (
	formType    = "application/x-www-form-urlencoded"
	deviceGrant = "urn:ietf:params:oauth:grant-type:device_code"
)

func formValue(c call, name string) string {
	c.r.Body = http.MaxBytesReader(c.w, c.r.Body, 1<<16)
	return c.r.PostFormValue(name)
}

// writeOAuthError answers as RFC 6749, section 5.2, has it. OAuth libraries read only application/json, and know only
// the codes of that section and of RFC 8628. The problem's own fields stay, for Felloe's clients.
func writeOAuthError(w http.ResponseWriter, p *Problem) {
	p.OAuthError, p.OAuthDescription = p.Code, p.Detail
	switch {
	case p.Status == http.StatusTooManyRequests:
		p.OAuthError = "slow_down"
	case p.Status == http.StatusUnauthorized || p.Status == http.StatusForbidden:
		p.OAuthError = "access_denied"
		w.Header().Del("WWW-Authenticate") // it would be taken for a demand to authenticate the client
	case p.Status >= http.StatusInternalServerError:
		p.OAuthError = "server_error"
	}
	writeJSON(w, p.Status, p)
}

func (a *API) deviceRoutes() {
	raw(a, "POST /auth/device", "Ask for a code to approve in a browser (RFC 8628)", public, formType,
		func(c call) (identity.DeviceCodes, error) {
			client := identity.Client{Session: formValue(c, "session"), ClientName: formValue(c, "client_name")}
			return a.Identity.StartDevice(c, c.actor, client)
		})
	raw(a, "POST /auth/device/token", "Collect the session of an approved code", public, formType,
		func(c call) (deviceToken, error) {
			if formValue(c, "grant_type") != deviceGrant {
				return deviceToken{}, fault.Invalid("unsupported_grant_type", "The grant_type must be %s.", deviceGrant)
			}
			session, err := a.Identity.CollectDevice(c, c.actor, formValue(c, "device_code"))
			return deviceToken{SignedIn: session, TokenType: "Bearer"}, err
		})
	route(a, "GET /me/devices/{user_code}", "See what asks to sign in with a code", people,
		func(c call, in *byUserCode) (identity.DeviceRequest, error) {
			return a.Identity.Device(c, c.actor, in.Code)
		})
	route(a, "POST /me/devices/{user_code}/approve", "Let it sign in as you", people,
		func(c call, in *byUserCode) (identity.DeviceRequest, error) {
			return a.Identity.DecideDevice(c, c.actor, in.Code, true)
		})
	route(a, "POST /me/devices/{user_code}/deny", "Refuse it", people,
		func(c call, in *byUserCode) (identity.DeviceRequest, error) {
			return a.Identity.DecideDevice(c, c.actor, in.Code, false)
		})
}
