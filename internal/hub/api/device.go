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

const formType = "application/x-www-form-urlencoded"

func form(c call, name string) string {
	c.r.Body = http.MaxBytesReader(c.w, c.r.Body, 1<<16)
	return c.r.PostFormValue(name)
}

func (a *API) deviceRoutes() {
	raw(a, "POST /auth/device", "Ask for a code to approve in a browser (RFC 8628)", public, formType,
		func(c call) (identity.DeviceCodes, error) {
			return a.Identity.StartDevice(c, c.actor, identity.Client{Session: form(c, "session"), ClientName: form(c, "client_name")})
		})
	raw(a, "POST /auth/device/token", "Collect the session of an approved code", public, formType,
		func(c call) (deviceToken, error) {
			if form(c, "grant_type") != "urn:ietf:params:oauth:grant-type:device_code" {
				return deviceToken{}, fault.Invalid("unsupported_grant_type", "The grant_type must be urn:ietf:params:oauth:grant-type:device_code.")
			}
			in, err := a.Identity.CollectDevice(c, c.actor, form(c, "device_code"))
			return deviceToken{in, "Bearer"}, err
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
