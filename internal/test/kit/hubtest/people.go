package hubtest

import (
	"maps"
	"net/http"
	"strings"
	"sync"
)

// Password is every test user's.
const Password = "correct horse battery"

// User creates an ordinary user with the address NAME@example.com, and signs them in.
func (h *Hub) User(name string) *Client {
	h.T.Helper()
	return h.account(name, false)
}

// Guest is User for a guest.
func (h *Hub) Guest(name string) *Client {
	h.T.Helper()
	return h.account(name, true)
}

func (h *Hub) account(name string, guest bool) *Client {
	h.T.Helper()
	user := M{"username": name, "email": name + "@example.com", "password": Password, "is_guest": guest}
	h.Admin.Post("/users", user).Is(http.StatusCreated)
	return h.SignedIn(h.Login(name, Password))
}

// Login tries a password.
func (h *Hub) Login(name, password string) Response {
	return h.Anon.Post("/auth/login", M{"username": name, "password": password})
}

// SignedIn returns the client for the answer to a sign-in of any kind.
func (h *Hub) SignedIn(r Response) *Client {
	h.T.Helper()
	r.OK()
	c := &Client{
		hub:          h,
		ID:           r.Str("user.id"),
		Username:     r.Str("user.username"),
		Email:        r.Str("user.email"),
		PersonalID:   r.Str("user.personal_workspace_id"),
		Token:        r.Str("access_token"),
		RefreshToken: r.Str("refresh_token"),
	}
	if c.Token == "" {
		return c.With("Cookie", r.Cookie())
	}
	return c
}

// Cookie returns the "name=value" that the answer sets.
func (r Response) Cookie() string {
	cookie, _, _ := strings.Cut(r.Header.Get("Set-Cookie"), ";")
	return cookie
}

// Bearer returns a client for any token.
func (h *Hub) Bearer(token string) *Client { return &Client{hub: h, Token: token} }

// Session signs the user in again, with a session of kind api, browser or spoke.
func (c *Client) Session(kind string) *Client {
	c.hub.T.Helper()
	login := M{"username": c.Username, "password": Password, "session": kind}
	return c.hub.SignedIn(c.hub.Anon.Post("/auth/login", login))
}

// Key creates an API key with these scopes, separated by spaces, and further fields. The client's ID is the key's.
func (c *Client) Key(scopes string, fields M) *Client {
	c.hub.T.Helper()
	body := M{"name": "key", "scopes": strings.Fields(scopes)}
	maps.Copy(body, fields)
	r := c.Post("/api-keys", body).Is(http.StatusCreated)
	return &Client{hub: c.hub, ID: r.ID(), Username: "key of " + c.Username, Token: r.Str("key")}
}

// Workspace creates a team workspace and returns its id.
func (c *Client) Workspace(name string) string {
	c.hub.T.Helper()
	return c.Post("/workspaces", M{"name": name}).Is(http.StatusCreated).ID()
}

// Admit brings a user into a workspace by a link that is spent by it, and returns them.
func (c *Client) Admit(workspaceID string, user *Client, role string) *Client {
	c.hub.T.Helper()
	link := c.Post("/workspaces/"+workspaceID+"/invites", M{"role": role, "max_uses": 1}).Is(http.StatusCreated)
	user.Post("/invites/"+link.Str("token")+"/accept", nil).OK()
	return user
}

// Note creates a note and returns its id. place may name its parent_id, workspace_id and other fields.
func (c *Client) Note(title, body string, place M) string {
	c.hub.T.Helper()
	draft := M{"title": title, "body": body}
	maps.Copy(draft, place)
	return c.Post("/notes", draft).Is(http.StatusCreated).ID()
}

// File is Note for a file.
func (c *Client) File(title, content string, place M) string {
	c.hub.T.Helper()
	draft := M{"kind": "file"}
	maps.Copy(draft, place)
	id := c.Note(title, "", draft)
	c.Put("/notes/"+id+"/content", []byte(content)).OK()
	return id
}

// Share gives a user a role on a note, and returns the grant's id.
func (c *Client) Share(noteID string, user *Client, role string) string {
	c.hub.T.Helper()
	return c.Post("/notes/"+noteID+"/grants", M{"user_id": user.ID, "role": role}).Is(http.StatusCreated).ID()
}

// Race starts n requests at the same moment, and counts the answers by status.
func Race(n int, request func(i int) Response) map[int]int {
	statuses := make([]int, n)
	start := make(chan struct{})
	var running sync.WaitGroup
	for i := range n {
		running.Go(func() {
			<-start
			statuses[i] = request(i).Status
		})
	}
	close(start)
	running.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	return counts
}
