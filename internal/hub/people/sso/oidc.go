package sso

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"golang.org/x/oauth2"
)

const googleIssuer = "https://accounts.google.com"

// discover fetches an issuer's discovery document, and checks the URLs of its endpoints.
func discover(ctx context.Context, issuer string) (*oidc.Provider, error) {
	remote, err := oidc.NewProvider(oidc.ClientContext(ctx, client), issuer)
	if err != nil {
		return nil, discoveryFailed(ctx, issuer, err)
	}
	for _, address := range []string{remote.Endpoint().AuthURL, remote.Endpoint().TokenURL} {
		if err := checkURL(address); err != nil {
			return nil, discoveryFailed(ctx, issuer, err)
		}
	}
	return remote, nil
}

// discoveryFailed returns the refusal that a hub admin sees for a failed discovery.
func discoveryFailed(ctx context.Context, issuer string, cause error) error {
	if mismatch, ok := errors.AsType[*oidc.IssuerMismatchError](cause); ok {
		return fault.Invalid("issuer_mismatch",
			"The provider calls itself %q. The issuer must be exactly that.", field.Clip(mismatch.Discovered, 300))
	}
	slog.WarnContext(ctx, "discovery failed", "issuer", issuer, "cause", field.Clip(cause.Error(), 500))
	return fault.Invalid("discovery_failed",
		"No usable discovery document came from %s/.well-known/openid-configuration. The cause is in the hub's log.",
		strings.TrimSuffix(issuer, "/"))
}

func (s *Service) oauthConfig(ctx context.Context, p provider) (*oidc.Provider, *oauth2.Config, error) {
	remote, err := cached(s, p, func() (*oidc.Provider, error) { return discover(ctx, p.Config.Issuer) })
	if err != nil {
		return nil, nil, fault.Unavailable("provider_unreachable", "%s cannot be reached. %s", p.Name, err)
	}
	var clientSecret []byte
	if len(p.SecretSealed) > 0 {
		if clientSecret, err = s.Key.Open(sealSecret, p.ID, p.SecretSealed); err != nil {
			return nil, nil, err
		}
	}
	scopes := slices.DeleteFunc(slices.Clone(p.Config.Scopes), func(scope string) bool {
		return scope == oidc.ScopeOpenID
	})
	return remote, &oauth2.Config{
		ClientID:     p.Config.ClientID,
		ClientSecret: string(clientSecret),
		Endpoint:     remote.Endpoint(),
		RedirectURL:  s.url(p, "callback"),
		Scopes:       append([]string{oidc.ScopeOpenID}, scopes...),
	}, nil
}

func (s *Service) verifier(f flow) string { return s.Key.Sign("PKCE verifier", f.State) }

func (s *Service) nonce(f flow) string { return s.Key.Sign("OIDC nonce", f.State) }

func (s *Service) oidcSignInURL(ctx context.Context, p provider, f flow) (string, error) {
	_, config, err := s.oauthConfig(ctx, p)
	if err != nil {
		return "", err
	}
	options := append(p.authOptions(f), oauth2.S256ChallengeOption(s.verifier(f)), oidc.Nonce(s.nonce(f)))
	return config.AuthCodeURL(f.State, options...), nil
}

func (p provider) authOptions(f flow) (options []oauth2.AuthCodeOption) {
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
	remote, config, err := s.oauthConfig(ctx, p)
	if err != nil {
		return claims{}, err
	}
	c, err := s.exchange(oidc.ClientContext(ctx, client), remote, config, p, f, query)
	if err != nil {
		return c, badAnswer(ctx, p, err)
	}
	return c, nil
}

// exchange trades the code in query for tokens, and returns their claims.
func (s *Service) exchange(
	ctx context.Context, remote *oidc.Provider, config *oauth2.Config, p provider, f flow, query url.Values,
) (claims, error) {
	if iss := query.Get("iss"); iss != "" && iss != p.Config.Issuer {
		return claims{}, errors.New("the answer names another issuer") // RFC 9207
	}
	token, err := config.Exchange(ctx, query.Get("code"), oauth2.VerifierOption(s.verifier(f)))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The refusal's description is left out, since it may quote the code or the secret.
		return claims{}, fmt.Errorf("the token endpoint answered %s, %q", refusal.Response.Status, refusal.ErrorCode)
	}
	if err != nil {
		return claims{}, err
	}
	subject, set, err := s.verifyIDToken(ctx, remote, config.ClientID, f, token)
	if err != nil {
		return claims{}, err
	}

	c, err := p.withUserInfo(ctx, remote, token, subject, set)
	if err != nil {
		return claims{}, err
	}
	c.Subject = subject
	return c, nil
}

// verifyIDToken checks that the ID token was issued to this client for this flow, and returns its subject and claims.
func (s *Service) verifyIDToken(
	ctx context.Context, remote *oidc.Provider, clientID string, f flow, token *oauth2.Token,
) (string, claimSet, error) {
	raw, _ := token.Extra("id_token").(string)
	id, err := remote.Verifier(&oidc.Config{ClientID: clientID, Now: s.DB.Now}).Verify(ctx, raw)
	if err != nil {
		return "", nil, err
	}
	var set claimSet
	if err := id.Claims(&set); err != nil {
		return "", nil, err
	}
	switch party := set.text("azp"); {
	case !secret.Equal(id.Nonce, s.nonce(f)):
		return "", nil, errors.New("the ID token has the wrong nonce")
	case id.Subject == "":
		return "", nil, errors.New("the ID token has no subject")
	case party != clientID && (party != "" || len(id.Audience) > 1):
		return "", nil, errors.New("the ID token was issued to another client")
	}
	return id.Subject, set, nil
}

// withUserInfo reads an ID token's claims. Many providers keep the token small, and tell the rest only when asked.
func (p provider) withUserInfo(
	ctx context.Context, remote *oidc.Provider, token *oauth2.Token, subject string, set claimSet,
) (claims, error) {
	c := p.readClaims(set)
	lacksGroups := p.Config.GroupsClaim != "" && set.find(p.Config.GroupsClaim) == nil
	if remote.UserInfoEndpoint() == "" || c.Email != "" && c.Name != "" && !lacksGroups {
		return c, nil
	}
	info, err := remote.UserInfo(ctx, oauth2.StaticTokenSource(token))
	if err != nil && c.Email == "" {
		return claims{}, err // without their address, somebody who has an account would get a second one
	}
	if err != nil {
		slog.WarnContext(ctx, "the user info could not be read",
			"provider", p.Name, "cause", field.Clip(err.Error(), 500))
		if lacksGroups {
			c.GroupsIncomplete = cmp.Or(c.GroupsIncomplete, "Its user info could not be read; see the hub's log.")
		}
		return c, nil
	}
	var more claimSet
	if err := info.Claims(&more); err != nil {
		return claims{}, err
	}
	if info.Subject != subject {
		return claims{}, errors.New("the user info is about another subject")
	}
	return p.readClaims(set.with(more)), nil
}
