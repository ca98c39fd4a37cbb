package sso

import "testing"

func TestWhichAddressesAreVerified(t *testing.T) {
	google, plain, byUPN := ProviderConfig{Kind: kindGoogle}, ProviderConfig{}, ProviderConfig{EmailClaim: "upn"}
	for name, c := range map[string]struct {
		config      ProviderConfig
		token, info claimSet
		want        bool
	}{
		"Gmail":                         {google, claimSet{"email": "ann@gmail.com", "email_verified": true}, claimSet{}, true},
		"Google Workspace":              {google, claimSet{"email": "ann@example.com", "email_verified": true, "hd": "example.com"}, claimSet{}, true},
		"a private Google account":      {google, claimSet{"email": "ann@example.com", "email_verified": true}, claimSet{}, false},
		"in the user info":              {plain, claimSet{}, claimSet{"email": "ann@example.com", "email_verified": "true"}, true},
		"the flag of another address":   {plain, claimSet{"email": "bob@example.com"}, claimSet{"email": "ann@example.com", "email_verified": true}, false},
		"a flag without its address":    {plain, claimSet{"email_verified": true}, claimSet{"email": "ann@example.com"}, false},
		"an address from another claim": {byUPN, claimSet{"upn": "bob@example.com", "email": "ann@example.com", "email_verified": true}, claimSet{}, false},
	} {
		if got := (provider{Config: c.config}).read(c.token.with(c.info)); got.EmailVerified != c.want {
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
