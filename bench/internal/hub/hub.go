// Package hub runs the felloe binary, and fills it through its API as any client would.
package hub

import (
	"net/http"
	"os/exec"
	"path/filepath"

	"github.com/felloe/felloe/bench/internal/proc"
	"github.com/felloe/felloe/bench/internal/web"
	"github.com/felloe/felloe/bench/internal/work"
)

// Binary is the program to run.
var Binary = "felloe"

// A Hub is `felloe serve` as shipped, but for the rate limit.
type Hub struct {
	*proc.Process
	Addr, Data string
	Admin      *User
	env        []string
}

// A User is signed in, with one connection.
type User struct {
	*web.Client
	ID, Name, Workspace string
}

// Start makes a hub in the new folder data. Any further settings are given as variables.
func Start(data string, env ...string) (h *Hub, err error) {
	h = &Hub{Data: data, env: append(env,
		"FELLOE_RATE_LIMIT=0",
		"FELLOE_ADMIN_EMAIL=admin@example.com",
		"FELLOE_ADMIN_PASSWORD="+work.Password,
	)}
	if h.Addr, err = proc.FreeAddress(); err != nil {
		return nil, err
	}
	if err := h.serve(); err != nil {
		return nil, err
	}
	h.Admin, err = h.SignIn("admin", "api")
	return h, err
}

func (h *Hub) serve() (err error) {
	cmd := proc.Command(h.env, Binary, "serve", "--data", h.Data, "--listen", h.Addr)
	if h.Process, err = proc.Start(cmd, h.Data+".log"); err != nil {
		return err
	}
	c := &web.Client{Addr: h.Addr}
	defer c.Close()
	return h.Await(func() error {
		_, err := c.OK(http.MethodGet, "/readyz", nil)
		return err
	})
}

// Restart leaves behind the memory that earlier work took. Tokens stay valid, but connections must be closed.
func (h *Hub) Restart() error {
	h.Stop()
	return h.serve()
}

// URL is the hub's address.
func (h *Hub) URL() string { return "http://" + h.Addr }

// SignIn starts a session of the kind api or spoke.
func (h *Hub) SignIn(name, session string) (*User, error) {
	var in struct {
		Token string `json:"access_token"`
		User  struct {
			ID        string
			Workspace string `json:"personal_workspace_id"`
		}
	}
	c := &web.Client{Addr: h.Addr, Prefix: "/api/v1"}
	defer c.Close()
	login := web.M{"username": name, "password": work.Password, "session": session}
	if err := c.Post("/auth/login", login, &in); err != nil {
		return nil, err
	}
	c.Token = in.Token
	return &User{Client: c, ID: in.User.ID, Name: name, Workspace: in.User.Workspace}, nil
}

// NewUser makes an account, and signs it in. It is safe for concurrent use.
func (h *Hub) NewUser(name string) (*User, error) {
	admin := h.Admin.Clones(1)[0]
	defer admin.Close()
	if err := admin.Post("/users", web.M{"username": name, "password": work.Password}, nil); err != nil {
		return nil, err
	}
	return h.SignIn(name, "api")
}

// Spoke prepares a felloe command that works on the folder dir, whose token is kept beside it.
func Spoke(dir string, args ...string) *exec.Cmd {
	env := []string{"FELLOE_SYNC_PASSWORD=" + work.Password, "XDG_CONFIG_HOME=" + filepath.Clean(dir) + ".config"}
	return proc.Command(env, Binary, args...)
}

// Connect signs a new folder in and syncs it. It returns what that cost the spoke.
func (h *Hub) Connect(u *User, dir string) (proc.Cost, error) {
	return proc.Run(Spoke(dir, "connect", h.URL(), dir, "--username", u.Name), dir+".log")
}
