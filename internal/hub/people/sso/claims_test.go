package sso

import "testing"

func TestWhichAddressesAreVerified(t *testing.T) {
	google, plain, byUPN := ProviderConfig{Kind: kindGoogle}, ProviderConfig{}, ProviderConfig{EmailClaim: "upn"}
	for name, c := range map[string]struct {
		config      ProviderConfig
		token, info claimSet
		want        bool
	}{
		"Gmail": {
			config: google,
			token:  claimSet{"email": "ann@gmail.com", "email_verified": true},
			info:   claimSet{},
			want:   true,
		},
		"Google Workspace": {
			config: google,
			token:  claimSet{"email": "ann@example.com", "email_verified": true, "hd": "example.com"},
			info:   claimSet{},
			want:   true,
		},
		"a private Google account": {
			config: google,
			token:  claimSet{"email": "ann@example.com", "email_verified": true},
			info:   claimSet{},
			want:   false,
		},
		"in the user info": {
			config: plain,
			token:  claimSet{},
			info:   claimSet{"email": "ann@example.com", "email_verified": "true"},
			want:   true,
		},
		"the flag of another address": {
			config: plain,
			token:  claimSet{"email": "bob@example.com"},
			info:   claimSet{"email": "ann@example.com", "email_verified": true},
			want:   false,
		},
		"a flag without its address": {
			config: plain,
			token:  claimSet{"email_verified": true},
			info:   claimSet{"email": "ann@example.com"},
			want:   false,
		},
		"an address from another claim": {
			config: byUPN,
			token:  claimSet{"upn": "bob@example.com", "email": "ann@example.com", "email_verified": true},
			info:   claimSet{},
			want:   false,
		},
	} {
		if got := (provider{Config: c.config}).readClaims(c.token.with(c.info)); got.EmailVerified != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestProvidersNeedTLSExceptOnLoopback(t *testing.T) {
	for address, want := range map[string]bool{
		"https://id.example": true, "http://127.0.0.1:8080": true, "http://localhost": true,
		"http://id.example": false, "http://localhost.example": false, "javascript:alert(1)": false, "": false,
	} {
		if got := checkURL(address) == nil; got != want {
			t.Errorf("%q: got %v", address, got)
		}
	}
}
