package apitest

// recently makes the caller's sign-in recent, since other rows move the clock. It is refused to machines.
func recently(prepare func(*world, *Client) request) func(*world, *Client) request {
	return func(w *world, caller *Client) request {
		r := prepare(w, caller)
		caller.Post("/me/confirm", M{"password": password})
		return r
	}
}

func init() {
	toAnAddress := func(*world, *Client) request {
		return request{body: M{"email": address()}}
	}
	route("POST /auth/verify-email", anybody, always(request{body: M{"token": "unknown"}, status: 410}))
	route("POST /auth/verify-email/resend", anybody, toAnAddress)
	route("POST /auth/magic-link", anybody, toAnAddress)
	route("POST /auth/magic-link/redeem", anybody, always(request{body: M{"token": "unknown"}, status: 410}))
	route("POST /auth/second-factor", anybody, always(request{status: 410}))
	route("POST /me/verify-email", signedIn, always(request{status: 409}))
	route("POST /me/confirm", signedIn, sends(M{"password": password}))
	route("DELETE /me/password", signedIn, recently(always(request{status: 409})))

	route("GET /me/factors", signedIn, nil)
	route("POST /me/totp/confirm", signedIn, func(_ *world, caller *Client) request {
		caller.Post("/me/confirm", M{"password": password})
		caller.Post("/me/totp", nil)
		return request{body: M{"code": "wrong"}, status: 400}
	})
	route("POST /me/totp", signedIn, recently(sends(nil)))
	route("DELETE /me/totp", signedIn, recently(always(request{status: 404})))
	route("POST /me/recovery-codes", signedIn, recently(always(request{status: 409})))
	route("POST /users/{id}/reset-factors", hubAdmin, recently(sends(nil)))

	// The table's hub has no TLS, so it offers no passkeys. Those of other users are tried in package identity.
	route("POST /auth/passkey/options", anybody, always(request{status: 409}))
	route("POST /auth/passkey", anybody, always(request{body: M{"passkey": M{}}, status: 409}))
	route("POST /me/passkeys/options", signedIn, recently(always(request{status: 409})))
	route("POST /me/passkeys", signedIn, recently(always(request{body: M{"credential": M{}}, status: 409})))
	route("PATCH /me/passkeys/{id}", signedIn,
		always(request{params: []string{absentID}, body: M{"name": "Key"}, status: 404}))
	route("DELETE /me/passkeys/{id}", signedIn, recently(always(request{params: []string{absentID}, status: 404})))
}
