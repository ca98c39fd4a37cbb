package apitest

import (
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/cli"
)

func TestAdminCommandsBesideARunningHub(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		admin := func(wantCode int, input, command string) string {
			t.Helper()
			var out strings.Builder
			args := append([]string{
				"admin", "--data", h.Settings.Data, "--database", h.Settings.Database,
			}, strings.Fields(command)...)
			if code := cli.Run(t.Context(), args, strings.NewReader(input), &out, &out); code != wantCode {
				t.Fatalf("%s ended with %d, want %d: %s", command, code, wantCode, &out)
			}
			return strings.TrimSpace(out.String())
		}
		says := func(output, want string) {
			t.Helper()
			if !strings.Contains(output, want) {
				t.Errorf("want %q in\n%s", want, output)
			}
		}

		link := admin(0, "", "users create ann --email ann@example.com")
		h.Anon.Post("/auth/reset-password", M{"token": path.Base(link), "password": password}).OK()
		ann := h.SignedIn(h.Login("ann", password))
		says(admin(1, "", "users demote admin"), "last hub admin")
		admin(0, "", "users promote ANN@example.com")
		ann.Get("/admin/audit?action=user.updated").Has("items.0.metadata.via", "command line")
		admin(0, "", "users disable ann")
		ann.Get("/me").Is(401)
		says(admin(0, "", "users list"), "disabled")
		admin(0, "", "users delete ann")
		says(admin(1, "", "users enable ann"), "no user")

		register(h, M{"username": "bob", "invite_token": path.Base(admin(0, "", "invites create"))}).Is(201)
		token := path.Base(admin(0, "", "invites create --hours 1"))
		says(admin(0, "", "invites list"), token)
		admin(0, "", "invites revoke "+h.Admin.Get("/admin/invites").Str("items.0.id"))
		h.Anon.Get("/invites/" + token).Is(410)

		says(admin(1, "short\n", "reset-password admin --password-stdin"), "8 to 256")
		if !testing.Short() { // the command hashes at full cost
			admin(0, "a new password\n", "reset-password admin --password-stdin")
			h.Admin.Get("/me").Is(401)
			h.Login("admin", "a new password").OK()
		}
		admin(2, "", "users create")
	})
}

func TestAdminCommandsCreateNoHub(t *testing.T) {
	var out strings.Builder
	dir := t.TempDir()
	code := cli.Run(t.Context(), []string{
		"admin", "users", "list", "--data", filepath.Join(dir, "typo"),
	}, nil, &out, &out)
	if made, _ := filepath.Glob(dir + "/*"); code != 1 || len(made) > 0 {
		t.Errorf("exit status %d, made %v: %s", code, made, &out)
	}
}
