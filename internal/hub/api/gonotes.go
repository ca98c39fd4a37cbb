package api

import (
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/api/gonotes"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
)

// envelope is how GoNotes words every answer.
type envelope struct {
	Success bool   `json:"success"`
	Data    any    `json:"data,omitempty"`
	Error   string `json:"error,omitempty"`
}

type goNotesCredentials struct {
	Username    string `json:"username"`
	Password    string `json:"password"`
	InviteToken string `json:"invite_token"`
}

// goNotesRoutes are another program's protocol, and so no part of the OpenAPI document.
func (a *API) goNotesRoutes() {
	handle := func(pattern string, who audience, status int, fn func(call) (any, error)) {
		a.mux.HandleFunc(strings.Replace(pattern, "/", "/gonotes/api/v1/", 1), func(w http.ResponseWriter, r *http.Request) {
			c, err := a.admit(w, r, who)
			var data any
			if err == nil {
				data, err = fn(c)
			}
			if err != nil {
				p := problemFor(w, r, err)
				writeJSON(w, p.Status, envelope{Error: p.Detail})
				return
			}
			writeJSON(w, status, envelope{Success: true, Data: data})
		})
	}
	spokes := audience{spokes: true} // a key may see only a part, and would retire the guids of the rest
	handle("/", public, 0, func(call) (any, error) { return nil, fault.NotFound("route") })
	handle("GET /health", public, http.StatusOK, func(call) (any, error) { return health{"ok"}, nil })
	handle("POST /auth/login", public, http.StatusOK, withJSON(1<<20, func(c call, in goNotesCredentials) (any, error) {
		client := identity.Client{Session: identity.KindSpoke, ClientName: "GoNotes"}
		session, err := a.Identity.Login(c, c.actor, identity.Login{Username: in.Username, Password: in.Password, Client: client})
		return map[string]any{"token": session.AccessToken, "user": goNotesUser(session.User)}, err
	}))
	handle("POST /auth/register", public, http.StatusCreated, withJSON(1<<20, func(c call, in goNotesCredentials) (any, error) {
		// The spoke signs in next, so this session is of the kind that soon expires.
		done, err := a.Invites.Register(c, c.actor, invite.Registration{
			Username: in.Username, Password: in.Password, InviteToken: in.InviteToken, Client: identity.Client{ClientName: "GoNotes registration"},
		})
		return map[string]any{"user": goNotesUser(done.User)}, err
	}))
	handle("GET /sync/pull", spokes, http.StatusOK, func(c call) (any, error) {
		limit, _ := strconv.Atoi(c.r.URL.Query().Get("limit"))
		return a.GoNotes.Pull(c, c.actor, c.r.URL.Query().Get("peer_id"), limit)
	})
	handle("POST /sync/push", spokes, http.StatusOK, withJSON(protocol.MaxPushBytes, func(c call, in gonotes.Push) (any, error) {
		return a.GoNotes.Push(c, c.actor, in)
	}))
	handle("GET /sync/status", spokes, http.StatusOK, func(c call) (any, error) { return a.GoNotes.Status(c, c.actor) })
}

func goNotesUser(u identity.User) map[string]string {
	return map[string]string{"guid": u.ID, "username": u.Username}
}

func withJSON[I any](limit int64, fn func(call, I) (any, error)) func(call) (any, error) {
	return func(c call) (any, error) {
		var in I
		switch err := json.NewDecoder(http.MaxBytesReader(c.w, c.r.Body, limit)).Decode(&in); {
		case errors.As(err, new(*http.MaxBytesError)):
			return nil, tooLarge(limit)
		case err != nil:
			return nil, fault.Invalid("invalid_request", "The request is not the JSON that this route takes: %v.", err)
		}
		return fn(c, in)
	}
}
