package sso_test

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"
)

const clientSecret = "the client's secret"

// issuer is an OIDC provider that says whatever a test wants. The web app's tests sign in at a real one.
type issuer struct {
	h       *Hub
	url, id string
	codes   sync.Map // code → claims
	// refusesUserInfo gives it a user info endpoint, which answers 401.
	refusesUserInfo atomic.Bool
}

func newIssuer(h *Hub, settings M) *issuer {
	i := &issuer{h: h}
	mux := http.NewServeMux()
	serve := func(path string, answer func(*http.Request) M) {
		mux.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			json.NewEncoder(w).Encode(answer(r))
		})
	}
	serve("/.well-known/openid-configuration", func(r *http.Request) M {
		base := "http://" + r.Host
		document := M{
			"issuer":                 base,
			"authorization_endpoint": base + "/auth",
			"token_endpoint":         base + "/token",
			"jwks_uri":               base + "/keys",
		}
		if i.refusesUserInfo.Load() {
			document["userinfo_endpoint"] = base + "/userinfo"
		}
		return document
	})
	mux.HandleFunc("/userinfo", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) })
	serve("/keys", func(*http.Request) M {
		modulus := base64.RawURLEncoding.EncodeToString(providerKey().N.Bytes())
		return M{"keys": []M{{"kty": "RSA", "e": "AQAB", "n": modulus}}}
	})
	serve("/token", func(r *http.Request) M {
		stored, _ := i.codes.Load(r.FormValue("code"))
		claims, _ := stored.(jwt.MapClaims)
		_, secret, _ := r.BasicAuth()
		challenge := oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier"))
		if secret != url.QueryEscape(clientSecret) || claims["challenge"] != challenge {
			return M{"error": "invalid_grant"}
		}
		token, _ := jwt.NewWithClaims(jwt.SigningMethodRS256, claims).SignedString(providerKey())
		if claims["forged"] != nil {
			token, _ = jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(clientSecret))
		}
		return M{"access_token": "unused", "token_type": "Bearer", "id_token": token}
	})
	server := httptest.NewServer(mux)
	h.T.Cleanup(server.Close)
	body := M{
		"kind": "oidc", "name": "Acme", "issuer": server.URL,
		"client_id": "felloe", "client_secret": clientSecret, "create_accounts": true,
	}
	maps.Copy(body, settings)
	i.url = server.URL
	i.id = h.Admin.Post("/admin/providers", body).Is(201).Has("enabled", true).Hides(clientSecret).ID()
	return i
}

func (i *issuer) change(settings M) { i.h.Admin.Patch("/admin/providers/"+i.id, settings).OK() }

// answer starts a trip, and returns the address with which the provider sends the browser back.
func (i *issuer) answer(b browser, trip, claimed M) string {
	page, _ := url.Parse(b.start(i.id, trip))
	asked := page.Query()
	claims := jwt.MapClaims{
		"iss": i.url, "aud": "felloe", "exp": i.h.Now().Add(time.Hour).Unix(),
		"nonce": asked.Get("nonce"), "challenge": asked.Get("code_challenge"),
	}
	maps.Copy(claims, claimed)
	i.codes.Store(asked.Get("nonce"), claims)
	return asked.Get("redirect_uri") + "?code=" + asked.Get("nonce") + "&state=" + asked.Get("state")
}

func (i *issuer) visit(b browser, trip, claimed M) page { return b.open(i.answer(b, trip, claimed)) }

func (i *issuer) try(claimed M) page { return i.visit(newBrowser(i.h), M{}, claimed) }

func (i *issuer) signIn(claimed M) browser {
	i.h.T.Helper()
	b := newBrowser(i.h)
	i.visit(b, M{}, claimed).leadsTo("/")
	return b
}

// person is somebody with a verified address, and further claims in pairs.
func person(name string, more ...any) M {
	claimed := M{"sub": "sub-" + name, "email": name + "@example.com", "email_verified": true}
	for i := 0; i < len(more); i += 2 {
		claimed[more[i].(string)] = more[i+1]
	}
	return claimed
}
