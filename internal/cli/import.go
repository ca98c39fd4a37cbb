package cli

import (
	"archive/tar"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"sync"

	"github.com/spf13/cobra"

	"github.com/felloe/felloe/internal/hub/api"
	"github.com/felloe/felloe/internal/hub/notes/importer"
	"github.com/felloe/felloe/internal/hub/notes/transfer"
	"github.com/felloe/felloe/internal/spoke/client"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/textfile"
)

type importCommand struct {
	remote
	parent, encoding string
	asJSON           bool
	// unread lists the files of a folder that could not be read, and so were not sent.
	unread []importer.Remark
}

func newImport() *cobra.Command {
	var c importCommand
	cmd := &cobra.Command{
		Use:   "import PATH --hub URL",
		Short: "Import a folder of Markdown, or what another notes program exported",
		Long: `Import a folder or zip of Markdown (also from Obsidian, Outline, Docmost or Felloe), Notion's Markdown export,
Evernote's .enex (or a folder of them), Joplin's .jex or Trilium's zip. The format is detected.

An import changes no existing note, and running it again adds nothing twice.
It uses the key in FELLOE_API_KEY, which needs the scope notes:write. Without one, you sign in with a browser.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if c.encoding != "" {
				if err := textfile.CheckEncoding(c.encoding); err != nil {
					return usageError{err}
				}
			}
			source, size, err := c.open(args[0])
			if err != nil {
				return err
			}
			defer source.Close()
			return c.withClient(cmd, func(hub *client.Client, query url.Values) error {
				query.Set("parent_id", c.parent)
				query.Set("encoding", c.encoding)
				query.Set("name", filepath.Base(args[0]))
				report, err := sendImport(cmd, hub, query, source, size)
				if err != nil {
					return err
				}
				return c.print(cmd.OutOrStdout(), report)
			})
		},
	}
	c.addFlags(cmd)
	cmd.Flags().StringVar(&c.parent, "parent", "", "import into the note or folder with this id")
	cmd.Flags().StringVar(&c.encoding, "encoding", "",
		"read names and text that are not Unicode in this encoding, such as windows-1252")
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "print the report as JSON")
	return cmd
}

// open returns a file, or a folder as a tar stream of unknown size.
func (c *importCommand) open(path string) (io.ReadCloser, int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.IsDir() {
		file, err := os.Open(path)
		return file, info.Size(), err
	}
	root, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, 0, err
	}
	r, w := io.Pipe()
	go func() {
		archive := tar.NewWriter(w)
		err := filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
			return c.pack(archive, root, path, d, err)
		})
		_ = w.CloseWithError(errors.Join(err, archive.Close()))
	}()
	return r, 0, nil
}

// pack adds one entry of a walk to the archive.
// Of an entry that the hub will ignore, such as .git, it sends only the name, so that the report can list it.
func (c *importCommand) pack(archive *tar.Writer, root, path string, d fs.DirEntry, walkErr error) error {
	if path == root {
		return walkErr
	}
	name, _ := filepath.Rel(root, path)
	header := tar.Header{Name: filepath.ToSlash(name), Typeflag: tar.TypeReg, Mode: 0o644}
	skip := func(cause error) error {
		c.unread = append(c.unread, importer.Remark{Path: header.Name, Reason: importer.Reason(cause)})
		return nil
	}
	if walkErr != nil {
		return skip(walkErr)
	}
	hidden := filename.IsLocal(d.Name()) && d.Name() != importer.ManifestName
	var content io.Reader
	switch {
	case d.IsDir():
		header.Typeflag = tar.TypeDir
	case !d.Type().IsRegular():
		header.Typeflag = tar.TypeSymlink
	case !hidden:
		file, err := os.Open(path)
		if err != nil {
			return skip(err)
		}
		defer file.Close()
		info, err := file.Stat()
		if err != nil {
			return skip(err)
		}
		header.Size, header.ModTime = info.Size(), info.ModTime()
		content = file
	}
	if err := archive.WriteHeader(&header); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if content != nil {
		if _, err := io.CopyN(archive, content, header.Size); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	if hidden && d.IsDir() {
		return fs.SkipDir
	}
	return nil
}

func sendImport(
	cmd *cobra.Command, hub *client.Client, query url.Values, source io.Reader, size int64,
) (*transfer.ImportReport, error) {
	var mu sync.Mutex // the transport reads the upload in a goroutine of its own
	bar := progress{out: cmd.ErrOrStderr()}
	locked := func(fn func()) {
		mu.Lock()
		defer mu.Unlock()
		fn()
	}
	defer locked(bar.clear)
	upload := &metered{Reader: source, report: func(n int) {
		locked(func() { bar.update("Sending MiB", n, int(size>>20)) })
	}}
	answer, err := hub.Stream(cmd.Context(), http.MethodPost, "/import?"+query.Encode(), "application/x-ndjson", upload)
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	events := json.NewDecoder(answer)
	for {
		var event api.ImportEvent
		if err := events.Decode(&event); err != nil {
			return nil, fmt.Errorf("the import broke off; run it again, which adds nothing twice: %w", err)
		}
		switch {
		case event.Error != nil:
			return nil, event.Error
		case event.Report != nil:
			return event.Report, nil
		case event.Progress != nil:
			locked(func() { bar.update("Importing", event.Progress.Done, event.Progress.Total) })
		}
	}
}

func (c *importCommand) print(w io.Writer, report *transfer.ImportReport) error {
	report.Skipped = append(report.Skipped, c.unread...)
	if c.asJSON {
		if err := json.NewEncoder(w).Encode(report); err != nil {
			return err
		}
	} else {
		printer{w}.importReport(report)
	}
	if len(report.Skipped) > 0 {
		return errAttention
	}
	return nil
}

func (p printer) importReport(report *transfer.ImportReport) {
	list := func(label string, remarks []importer.Remark) {
		for _, r := range remarks {
			p.line("%-8s  %s: %s", label, r.Path, r.Reason)
		}
	}
	list("ignored", report.Ignored)
	list("warning", report.Warnings)
	list("skipped", report.Skipped)
	p.line("Imported %s, %s and %s (format: %s). Already there: %d. Skipped: %d.",
		count(report.Notes, "note"), count(report.Folders, "folder"), count(report.Files, "file"),
		report.Format, report.Existing, len(report.Skipped))
}
