package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/hub/backup"
	"github.com/spf13/cobra"
)

// storageFlags say where a hub keeps what a backup holds.
var storageFlags = []string{"data", "database", "files", "s3-endpoint", "s3-region"}

func newBackup() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy a hub's database, files and key into one file, also while it runs",
		Long: `Copy a hub's database, files and key into one file, also while it runs.

Give it the flags or variables that the hub has. The file holds every note and the hub key, unencrypted.`,
		Args: cobra.ExactArgs(1),
	}
	read := hubSettings(cmd, storageFlags...)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := read()
		if err != nil {
			return err
		}
		m, err := hub.Backup(cmd.Context(), settings, args[0])
		if err != nil {
			return err
		}
		return reportBackup(cmd, m, "Backed up %s to %s.\n", contents(m), args[0])
	}
	return cmd
}

func newRestore() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Verify a backup and restore it, into SQLite or PostgreSQL",
		Long: `Verify a backup and restore it, into SQLite or PostgreSQL, whichever it came from.

Stop the hub first. Whatever was revoked after the backup was taken works again afterwards.`,
		Args: cobra.ExactArgs(1),
	}
	var options hub.RestoreOptions
	cmd.Flags().BoolVar(&options.Force, "force", false, "replace a hub that is already there")
	cmd.Flags().BoolVar(&options.EndSessions, "end-sessions", false, "sign out every browser, client and spoke")
	checkOnly := cmd.Flags().Bool("check", false, "only verify the backup")
	read := hubSettings(cmd, storageFlags...)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *checkOnly {
			m, err := backup.Check(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return reportBackup(cmd, m, "The backup is sound. It holds %s as of %s.\n",
				contents(m), m.CreatedAt.Format(time.RFC3339))
		}
		settings, err := read()
		if err != nil {
			return err
		}
		restored, err := hub.Restore(cmd.Context(), settings, args[0], options)
		if err != nil {
			return err
		}
		cmd.PrintErrln("Warning: what was revoked after this backup works again: " +
			"grants, members, accounts, old passwords, API keys, invites and public links. Revoke it again.")
		if !options.EndSessions {
			cmd.PrintErrln("So do sessions that were ended since. " +
				"To end them all, restore again with --force --end-sessions.")
		}
		if restored.SetAside != "" {
			cmd.PrintErrf("What it replaced is in %s.\n", restored.SetAside)
		}
		return reportBackup(cmd, restored.Manifest, "Restored %s as of %s.\n",
			contents(restored.Manifest), restored.CreatedAt.Format(time.RFC3339))
	}
	return cmd
}

func contents(m backup.Manifest) string {
	return count(m.Rows("users"), "account") + ", " + count(m.Rows("notes"), "note") + " and " + count(m.Files, "file")
}

func reportBackup(cmd *cobra.Command, m backup.Manifest, format string, args ...any) error {
	if _, err := fmt.Fprintf(cmd.OutOrStdout(), format, args...); err != nil {
		return err
	}
	if len(m.Lost) == 0 {
		return nil
	}
	cmd.PrintErrf(
		"The backup lacks %s that the hub's file store had lost or damaged, or --files named another place:\n  %s\n",
		count(len(m.Lost), "file"), strings.Join(m.Lost[:min(len(m.Lost), 20)], "\n  "))
	return errAttention
}
