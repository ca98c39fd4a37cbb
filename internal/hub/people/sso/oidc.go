package sso

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"golang.org/x/oauth2"
)

const googleIssuer = "https://accounts.google.com"

func discover(ctx context.Context, issuer string) (*oidc.Provider, error) {
	remote, err := oidc.NewProvider(oidc.ClientContext(ctx, client), issuer)
	if err == nil {
		err = cmp.Or(checkURL(remote.Endpoint().AuthURL), checkURL(remote.Endpoint().TokenURL))
	}
	if err == nil {
		return remote, nil
	}
	if mismatch, ok := errors.AsType[*oidc.IssuerMismatchError](err); ok {
		return nil, fault.Invalid("issuer_mismatch", "The provider calls itself %q. The issuer must be exactly that.", field.Clip(mismatch.Discovered, 300))
	}
	slog.WarnContext(ctx, "discovery failed", "issuer", issuer, "cause", field.Clip(err.Error(), 500))
	return nil, fault.Invalid("discovery_failed", "No usable discovery document came from %s/.well-known/openid-configuration. The cause is in the hub's log.",
		strings.TrimSuffix(issuer, "/"))
}

func (s *Service) oauth(ctx context.Context, p provider) (*oidc.Provider, *oauth2.Config, error) {
	remote, err := remember(s, p, func() (*oidc.Provider, error) { return discover(ctx, p.Config.Issuer) })
	if err != nil {
		return nil, nil, fault.Unavailable("provider_unreachable", "%s cannot be reached. %s", p.Name, err)
	}
	var clientSecret []byte
	if len(p.SecretSealed) > 0 {
		if clientSecret, err = s.Key.Open(sealSecret, p.ID, p.SecretSealed); err != nil {
			return nil, nil, err
		}
	}
	scopes := slices.DeleteFunc(slices.Clone(p.Config.Scopes), func(scope string) bool { return scope == oidc.ScopeOpenID })
	return remote, &oauth2.Config{
		ClientID: p.Config.ClientID, ClientSecret: string(clientSecret), Endpoint: remote.Endpoint(),
		RedirectURL: s.url(p, "callback"), Scopes: append([]string{oidc.ScopeOpenID}, scopes...),
	}, nil
}

func (s *Service) verifier(f flow) string { return s.Key.Sign("PKCE verifier", f.State) }
func (s *Service) nonce(f flow) string    { return s.Key.Sign("OIDC nonce", f.State) }

func (s *Service) oidcPage(ctx context.Context, p provider, f flow) (string, error) {
	_, config, err := s.oauth(ctx, p)
	if err != nil {
		return "", err
	}
	return config.AuthCodeURL(f.State, append(p.hints(f), oauth2.S256ChallengeOption(s.verifier(f)), oidc.Nonce(s.nonce(f)))...), nil
}

func (p provider) hints(f flow) (options []oauth2.AuthCodeOption) {
	add := func(name, value string) { options = append(options, oauth2.SetAuthURLParam(name, value)) }
	switch {
	case p.Config.Kind == kindGoogle:
		add("prompt", "select_account") // Google has no prompt=login
		if domains := p.Config.AllowedDomains; len(domains) == 1 && domains[0] != "gmail.com" {
			add("hd", domains[0])
		}
	case f.Purpose == toConfirm:
		add("prompt", "login")
		add("max_age", "0")
	}
	return options
}

func (s *Service) oidcClaims(ctx context.Context, p provider, f flow, query url.Values) (claims, error) {
	if refusal := query.Get("error"); refusal != "" {
		return claims{}, fault.Forbidden("sso_denied", "%s did not sign you in (%s).", p.Name, field.Clip(refusal, 60))
	}
	remote, config, err := s.oauth(ctx, p)
	if err != nil {
		return claims{}, err
	}
	c, err := s.exchange(oidc.ClientContext(ctx, client), remote, config, p, f, query)
	if err != nil {
		return c, badAnswer(ctx, p, err)
	}
	return c, nil
}

func (s *Service) exchange(ctx context.Context, remote *oidc.Provider, config *oauth2.Config, p provider, f flow, query url.Values) (claims, error) {
	if iss := query.Get("iss"); iss != "" && iss != p.Config.Issuer {
		return claims{}, errors.New("the answer names another issuer") // RFC 9207
	}
	token, err := config.Exchange(ctx, query.Get("code"), oauth2.VerifierOption(s.verifier(f)))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// Its description may quote the code or the secret.
		return claims{}, fmt.Errorf("the token endpoint answered %s, %q", refusal.Response.Status, refusal.ErrorCode)
	}
	if err != nil {
		return claims{}, err
	}
	raw, _ := token.Extra("id_token").(string)
	id, err := remote.Verifier(&oidc.Config{ClientID: config.ClientID, Now: s.DB.Now}).Verify(ctx, raw)
	if err != nil {
		return claims{}, err
	}
	var said claimSet
	if err := id.Claims(&said); err != nil {
		return claims{}, err
	}
	switch party := said.text("azp"); {
	case !secret.Equal(id.Nonce, s.nonce(f)):
		return claims{}, errors.New("the ID token has the wrong nonce")
	case id.Subject == "":
		return claims{}, errors.New("the ID token has no subject")
	case party != config.ClientID && (party != "" || len(id.Audience) > 1):
		return claims{}, errors.New("the ID token was issued to another client")
	}

	// Many providers keep the ID token small, and tell the rest only when asked.
	c := p.read(said)
	if remote.UserInfoEndpoint() != "" && (c.Email == "" || c.Name == "" || p.Config.GroupsClaim != "" && said.find(p.Config.GroupsClaim) == nil) {
		info, err := remote.UserInfo(ctx, oauth2.StaticTokenSource(token))
		if err != nil {
			return c, err
		}
		var more claimSet
		if err := info.Claims(&more); err != nil || info.Subject != id.Subject {
			return c, cmp.Or(err, errors.New("the user info is about another subject"))
		}
		c = p.read(said.with(more))
	}
	c.Subject = id.Subject
	return c, nil
}

// claimSet is an ID token's claims, or the user info.
type claimSet map[string]any

// with fills the gaps in set from more. An address and the word that it is verified must come from one source.
func (set claimSet) with(more claimSet) claimSet {
	if email := set.text("email"); email == "" {
		delete(set, "email")
		delete(set, "email_verified")
	} else if email != more.text("email") {
		delete(more, "email_verified")
	}
	for name, value := range set {
		more[name] = value
	}
	return more
}

// find takes a claim's name, or a path such as realm_access.roles.
func (set claimSet) find(name string) any {
	if value, ok := set[name]; ok {
		return value
	}
	outer, rest, _ := strings.Cut(name, ".")
	if inner, ok := set[outer].(map[string]any); ok {
		return claimSet(inner).find(rest)
	}
	return nil
}

func (set claimSet) text(name string) string {
	text, _ := set.find(name).(string)
	return text
}

func (p provider) read(set claimSet) claims {
	c := claims{
		Email:    set.text(cmp.Or(p.Config.EmailClaim, "email")),
		Name:     cmp.Or(set.text(cmp.Or(p.Config.NameClaim, "name")), strings.TrimSpace(set.text("given_name")+" "+set.text("family_name"))),
		Username: set.text(cmp.Or(p.Config.UsernameClaim, "preferred_username")),
	}
	// The flag speaks of the claim named email, and some providers send it as text.
	c.EmailVerified = c.Email == set.text("email") && fmt.Sprint(set["email_verified"]) == "true"
	if p.Config.Kind == kindGoogle && set.text("hd") == "" && !strings.HasSuffix(field.EmailKey(c.Email), "@gmail.com") {
		c.EmailVerified = false // Google checked it once, but does not run that mailbox, which may have changed hands
	}
	if seconds, ok := set["auth_time"].(float64); ok {
		c.AuthenticatedAt = time.Unix(int64(seconds), 0)
	}
	groups, ok := set.find(p.Config.GroupsClaim).([]any)
	if !ok {
		groups = []any{set.find(p.Config.GroupsClaim)}
	}
	for _, group := range groups {
		switch group := group.(type) {
		case string:
			c.Groups = append(c.Groups, group)
		case float64:
			c.Groups = append(c.Groups, strconv.FormatFloat(group, 'f', -1, 64))
		}
	}
	return c
}
