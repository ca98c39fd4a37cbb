package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"golang.org/x/oauth2"
)

// The kinds of session that a client can ask for.
const (
	SessionSpoke = "spoke"
	SessionAPI   = "api"
)

// CodeSecondFactor is the refusal that asks for Credentials.Code.
const CodeSecondFactor = "second_factor_required"

// User is an account on the hub.
type User struct {
	ID       string `json:"id"`
	Username string `json:"username"`
}

// Credentials sign a user in, or register one.
type Credentials struct {
	Username    string `json:"username,omitempty"`
	Email       string `json:"email,omitempty"`
	Password    string `json:"password"`
	Code        string `json:"code,omitempty"`
	InviteToken string `json:"invite_token,omitempty"`
	Session     string `json:"session"`
	ClientName  string `json:"client_name"`
}

// Login starts a session, and keeps its token.
func (c *Client) Login(ctx context.Context, with Credentials) (User, error) {
	with.InviteToken = ""
	return c.start(ctx, "/auth/login", with)
}

// Register makes an account with an invite, and keeps the token of its first session.
func (c *Client) Register(ctx context.Context, with Credentials) (User, error) {
	with.Code = ""
	return c.start(ctx, "/auth/register", with)
}

func (c *Client) start(ctx context.Context, route string, with Credentials) (User, error) {
	if strings.Contains(with.Username, "@") {
		with.Username, with.Email = "", with.Username
	}
	var answer struct {
		User        User   `json:"user"`
		AccessToken string `json:"access_token"`
	}
	if err := c.call(ctx, http.MethodPost, route, with, &answer); err != nil {
		return User{}, err
	}
	if answer.AccessToken == "" {
		return User{}, errors.New("the account cannot sign in yet; it may be waiting for a hub admin's approval")
	}
	c.Token = answer.AccessToken
	return answer.User, nil
}

// LoginInBrowser starts a session by the device flow of RFC 8628.
// It calls show with the page to open and the code to expect there.
func (c *Client) LoginInBrowser(
	ctx context.Context, session, clientName string, show func(page, code string),
) (user User, err error) {
	ctx = context.WithValue(ctx, oauth2.HTTPClient, c.http)
	config := oauth2.Config{ClientID: "felloe", Endpoint: oauth2.Endpoint{
		DeviceAuthURL: c.endpoint("/auth/device"),
		TokenURL:      c.endpoint("/auth/device/token"),
		AuthStyle:     oauth2.AuthStyleInParams,
	}}
	device, err := config.DeviceAuth(ctx,
		oauth2.SetAuthURLParam("session", session), oauth2.SetAuthURLParam("client_name", clientName))
	if err != nil {
		return user, fmt.Errorf("cannot start a browser sign-in: %w", err)
	}
	page := device.VerificationURIComplete
	if page == "" {
		page = device.VerificationURI
	}
	show(page, device.UserCode)
	token, err := config.DeviceAccessToken(ctx, device)
	refusal, _ := errors.AsType[*oauth2.RetrieveError](err)
	switch {
	case refusal != nil && refusal.ErrorCode == "access_denied":
		return user, errors.New("the sign-in was denied in the browser")
	case refusal != nil && refusal.ErrorCode == "expired_token", errors.Is(err, context.DeadlineExceeded):
		return user, errors.New("the sign-in was not approved in time")
	case err != nil:
		return user, err
	}
	c.Token = token.AccessToken
	err = c.call(ctx, http.MethodGet, "/me", nil, &user)
	return user, err
}

// Logout ends the session.
func (c *Client) Logout(ctx context.Context) error {
	return c.call(ctx, http.MethodPost, "/auth/logout", nil, nil)
}
