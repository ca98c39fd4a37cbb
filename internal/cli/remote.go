package cli

import (
	"context"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/spoke/client"
)

// remote is a workspace on a hub, for the commands that need no connected folder.
type remote struct{ hubURL, workspace string }

func (r *remote) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.hubURL, "hub", "", "the hub's address")
	cmd.Flags().StringVar(&r.workspace, "workspace", "",
		"a workspace's id or name (default: the API key's, or your personal one)")
}

// withClient signs in by FELLOE_API_KEY or in a browser, and calls fn with the query that names the workspace.
func (r *remote) withClient(cmd *cobra.Command, fn func(*client.Client, url.Values) error) error {
	if r.hubURL == "" {
		return usagef("name the hub with --hub URL")
	}
	hub, err := client.New(r.hubURL, nil)
	if err != nil {
		return usageError{err}
	}
	key, err := envSecret("FELLOE_API_KEY")
	if err != nil {
		return err
	}
	hub.Token = strings.TrimSpace(key)
	if hub.Token == "" {
		_, err := hub.LoginInBrowser(cmd.Context(), client.SessionAPI, cmd.CommandPath(), newPrompter(cmd).showCode)
		if err != nil {
			return err
		}
		defer func() {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(cmd.Context()), 5*time.Second)
			defer cancel()
			_ = hub.Logout(ctx) // the session also expires by itself
		}()
	}
	id, err := r.workspaceID(cmd.Context(), hub)
	if err != nil {
		return err
	}
	return fn(hub, url.Values{"workspace_id": {id}})
}

func (r *remote) workspaceID(ctx context.Context, hub *client.Client) (string, error) {
	if r.workspace == "" || store.ValidID(r.workspace) {
		return r.workspace, nil
	}
	var list store.List[struct{ ID, Name string }]
	if err := hub.Get(ctx, "/workspaces?limit=1000", &list); err != nil {
		return "", fmt.Errorf("cannot look up the workspace by its name, so give its id: %w", err)
	}
	var names, ids []string
	for _, w := range list.Items {
		names = append(names, fmt.Sprintf("%q", w.Name))
		if field.Key(w.Name) == field.Key(r.workspace) {
			ids = append(ids, w.ID)
		}
	}
	switch len(ids) {
	case 0:
		return "", fmt.Errorf("you have no workspace named %q; there are %s", r.workspace, strings.Join(names, ", "))
	case 1:
		return ids[0], nil
	}
	return "", fmt.Errorf("several workspaces are named %q; give one of the ids %s",
		r.workspace, strings.Join(ids, ", "))
}

// metered is a reader that reports how many megabytes have been read.
type metered struct {
	io.Reader
	bytes  int64
	report func(megabytes int)
}

func (m *metered) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.bytes += int64(n)
	m.report(int(m.bytes >> 20))
	return n, err
}

// envSecret reads a variable, or the file that NAME_FILE names.
func envSecret(name string) (string, error) {
	file := os.Getenv(name + "_FILE")
	if file == "" {
		return os.Getenv(name), nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("%s_FILE: %w", name, err)
	}
	return strings.TrimRight(string(data), "\r\n"), nil
}

func (p *prompter) showCode(page, code string) {
	p.say("To sign in, open %s and check that it shows the code %s\n", page, code)
}
