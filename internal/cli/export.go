package cli

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/felloe/felloe/internal/spoke/client"
)

func newExport() *cobra.Command {
	var r remote
	var noteID string
	cmd := &cobra.Command{
		Use:   "export FILE.zip --hub URL",
		Short: "Save a workspace, folder or note as a zip of Markdown files",
		Long: `Save a workspace, folder or note as a zip of Markdown files, which 'felloe import' reads back.

It uses the key in FELLOE_API_KEY, which needs the scope notes:read. Without one, you sign in with a browser.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return exportTo(cmd, &r, args[0], noteID)
		},
	}
	r.addFlags(cmd)
	cmd.Flags().StringVar(&noteID, "note", "", "export only the note or folder with this id, and all below it")
	return cmd
}

// exportTo downloads into a temporary file, so that an earlier export at path is replaced only by a whole one.
func exportTo(cmd *cobra.Command, r *remote, path, noteID string) error {
	partial, err := os.CreateTemp(filepath.Dir(path), ".felloe-export-")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	defer os.Remove(partial.Name())
	var size int64
	err = r.withClient(cmd, func(hub *client.Client, query url.Values) error {
		query.Set("note_id", noteID)
		answer, err := hub.Stream(cmd.Context(), http.MethodGet, "/export?"+query.Encode(), "application/zip", nil)
		if err != nil {
			return err
		}
		defer answer.Close()
		bar := progress{out: cmd.ErrOrStderr()}
		defer bar.clear()
		download := &metered{Reader: answer, report: func(n int) { bar.update("Receiving MiB", n, 0) }}
		if size, err = io.Copy(partial, download); err != nil {
			return fmt.Errorf("the export broke off, and %s was not written: %w", path, err)
		}
		return partial.Sync()
	})
	if err != nil {
		_ = partial.Close()
		return err
	}
	if err := partial.Close(); err != nil {
		return err
	}
	if err := os.Rename(partial.Name(), path); err != nil {
		return err
	}
	printer{cmd.OutOrStdout()}.line("Wrote %s (%s).", path, count(int(size), "byte"))
	return nil
}
