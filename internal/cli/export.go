package cli

import (
	"cmp"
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
			// An earlier export is replaced only by a whole one.
			partial, err := os.CreateTemp(filepath.Dir(args[0]), ".felloe-export-")
			if err != nil {
				return fmt.Errorf("cannot write %s: %w", args[0], err)
			}
			defer os.Remove(partial.Name())
			var size int64
			err = r.with(cmd, func(hub *client.Client, query url.Values) error {
				query.Set("note_id", noteID)
				answer, err := hub.Stream(cmd.Context(), http.MethodGet, "/export?"+query.Encode(), "application/zip", nil)
				if err != nil {
					return err
				}
				defer answer.Close()
				bar := progress{out: cmd.ErrOrStderr()}
				defer bar.clear()
				if size, err = io.Copy(partial, &metered{Reader: answer, report: func(n int) { bar.update("Receiving MiB", n, 0) }}); err != nil {
					return fmt.Errorf("the export broke off, and %s was not written: %w", args[0], err)
				}
				return partial.Sync()
			})
			if err = cmp.Or(err, partial.Close()); err == nil {
				err = os.Rename(partial.Name(), args[0])
			}
			if err == nil {
				printer{cmd.OutOrStdout()}.line("Wrote %s (%s).", args[0], count(int(size), "byte"))
			}
			return err
		},
	}
	r.addFlags(cmd)
	cmd.Flags().StringVar(&noteID, "note", "", "export only the note or folder with this id, and all below it")
	return cmd
}
