package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/felloe/felloe/internal/spoke"
	"github.com/felloe/felloe/internal/spoke/client"
)

// connector connects a folder. What its flags leave open comes from the FELLOE_SYNC_ variables, and then from the user.
type connector struct {
	*prompter
	username, invite, workspace string
	passwordStdin, yes          bool
}

func newConnect() *cobra.Command {
	var c connector
	var flags syncFlags
	cmd := &cobra.Command{
		Use:   "connect HUB_URL DIR",
		Short: "Connect a folder to a hub, and sync it",
		Long: `Connect a folder to a hub, and sync it. Files that are in the folder already are uploaded.

With --username it asks for your password, or takes it from FELLOE_SYNC_PASSWORD. Otherwise you sign in
with a browser. On a folder whose session has ended, it signs in again and carries on where it was.`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			opts, err := flags.options(args[1])
			if err != nil {
				return err
			}
			c.prompter = newPrompter(cmd)
			if err := c.connect(cmd.Context(), args[0], opts); err != nil {
				return err
			}
			return flags.run(cmd, opts)
		},
	}
	cmd.Flags().StringVar(&c.username, "username", "", "your username or email address")
	cmd.Flags().StringVar(&c.invite, "invite", "", "register with this invite's token or link")
	cmd.Flags().StringVar(&c.workspace, "workspace", "", "make the folder this one workspace, by id or name")
	cmd.Flags().BoolVar(&c.passwordStdin, "password-stdin", false, "read the password from standard input")
	cmd.Flags().BoolVarP(&c.yes, "yes", "y", false, "upload the folder's files to a team workspace without asking")
	flags.addEncoding(cmd)
	return cmd
}

func (c *connector) connect(ctx context.Context, hubURL string, opts spoke.Options) error {
	hub, err := client.New(hubURL, nil)
	if err != nil {
		return usageError{err}
	}
	if hub.Unencrypted() {
		c.say("Warning: %s does not use https, so others on the network can read your password and notes.\n", hub.URL)
	}
	link, err := spoke.Connect(ctx, opts, spoke.Connection{
		HubURL:    hubURL,
		Workspace: cmp.Or(c.workspace, os.Getenv("FELLOE_SYNC_WORKSPACE")),
		SignIn: func(ctx context.Context, hub *client.Client, known string) (client.User, error) {
			return c.signIn(ctx, hub, known, opts.Dir)
		},
		ConfirmUpload: c.confirmUpload,
	})
	if err != nil {
		return err
	}
	c.say("Connected %s to %s as %s.\n", opts.Dir, link.HubURL, link.Username)
	return nil
}

func (c *connector) confirmUpload(workspace string) error {
	if c.yes {
		return nil
	}
	answer, _ := c.ask(fmt.Sprintf(
		"The files in this folder will be uploaded to %q, where its members can read them. Go on? [y/N] ", workspace))
	answer = strings.ToLower(strings.TrimSpace(answer))
	if answer != "y" && answer != "yes" {
		return fmt.Errorf("not connected, and nothing was uploaded to %q; "+
			"agree with 'felloe connect --yes', or use an empty folder", workspace)
	}
	return nil
}

func (c *connector) signIn(ctx context.Context, hub *client.Client, known, dir string) (user client.User, err error) {
	with := client.Credentials{
		Username:   cmp.Or(c.username, os.Getenv("FELLOE_SYNC_USERNAME")),
		Session:    client.SessionSpoke,
		ClientName: clientName(dir),
	}
	if with.Password, err = envSecret("FELLOE_SYNC_PASSWORD"); err != nil {
		return user, err
	}
	invite, err := envSecret("FELLOE_SYNC_INVITE_TOKEN")
	if err != nil {
		return user, err
	}
	invite = strings.TrimSpace(cmp.Or(c.invite, invite))
	with.InviteToken = invite[strings.LastIndex(invite, "/")+1:]
	if with.Password == "" && invite == "" && !c.passwordStdin && with.Username == "" {
		return hub.LoginInBrowser(ctx, with.Session, with.ClientName, c.showCode)
	}
	with.Username = cmp.Or(with.Username, known)
	if with.Username == "" {
		if with.Username, err = c.ask("Username: "); err != nil {
			return user, usagef("give a username with --username or FELLOE_SYNC_USERNAME")
		}
	}
	if with.Password == "" || c.passwordStdin {
		if with.Password, err = c.askSecret("Password: "); err != nil {
			return user, fmt.Errorf(
				"no password; set FELLOE_SYNC_PASSWORD, or leave out the username to sign in with a browser: %w", err)
		}
	}
	return c.loginOrRegister(ctx, hub, with)
}

// loginOrRegister signs in first, so that running it again with a spent invite works.
func (c *connector) loginOrRegister(
	ctx context.Context, hub *client.Client, with client.Credentials,
) (client.User, error) {
	user, err := hub.Login(ctx, with)
	switch {
	case client.HasCode(err, client.CodeSecondFactor):
		if with.Code, err = c.ask("Code from your authenticator, or a recovery code: "); err != nil {
			return user, errors.New("this account needs a second factor; run 'felloe connect' in a terminal")
		}
		return hub.Login(ctx, with)
	case client.HasStatus(err, http.StatusUnauthorized) && with.InviteToken != "":
		if user, err = hub.Register(ctx, with); err != nil {
			return user, fmt.Errorf("cannot sign in as %s with this password, nor register with the invite: %w",
				with.Username, err)
		}
	}
	return user, err
}

// clientName tells this folder apart in the user's list of sessions.
func clientName(dir string) string {
	host, _ := os.Hostname()
	if full, err := filepath.Abs(dir); err == nil {
		dir = full
	}
	name := []rune(filepath.Base(dir) + " on " + cmp.Or(host, "an unnamed device"))
	return string(name[:min(len(name), 80)])
}

func newDisconnect() *cobra.Command {
	return &cobra.Command{
		Use:   "disconnect [DIR]",
		Short: "End a folder's session, and keep its files",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			opts := spoke.Options{Dir: folderArg(args)}
			status, _ := spoke.Inspect(cmd.Context(), opts)
			ended, err := spoke.Disconnect(cmd.Context(), opts)
			if err != nil {
				return err
			}
			out := printer{cmd.OutOrStdout()}
			out.line("Disconnected %s. Its files stay as they are.", opts.Dir)
			if len(status.Unsent) > 0 {
				out.line("The hub does not have the changes to %s.", count(len(status.Unsent), "path"))
			}
			if !ended {
				out.line("The hub could not be told. End this session in your account's settings.")
			}
			return nil
		},
	}
}
