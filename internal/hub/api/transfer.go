package api

import (
	"encoding/json"
	"mime"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/felloe/felloe/internal/hub/notes/transfer"
)

const (
	linesType = "application/x-ndjson"
	zipType   = "application/zip"
)

// ImportEvent is one line of an import's answer, for a client that accepts application/x-ndjson.
type ImportEvent struct {
	Progress *transfer.ImportProgress `json:"progress,omitempty"`
	Report   *transfer.ImportReport   `json:"report,omitempty" doc:"On the last line, unless error is."`
	Error    *Problem                 `json:"error,omitempty"`
}

func (a *API) transferRoutes() {
	answers := content{"application/json": mediaType[transfer.ImportReport](a), linesType: mediaType[ImportEvent](a)}
	upload(a, "POST /import", "Import a zip, tar, .enex, .jex or Markdown file", writeNotes, answers, a.runImport)
	streamed(a, "GET /export", "Export a workspace, folder or note as a zip", readNotes, zipType, a.runExport)
}

// eventWriter sends an import's answer a line at a time.
type eventWriter struct {
	w       http.ResponseWriter
	started bool
}

func (e *eventWriter) send(event ImportEvent) {
	if !e.started {
		e.started = true
		e.w.Header().Set("Content-Type", linesType)
		e.w.Header().Set("X-Accel-Buffering", "no")
	}
	_ = json.NewEncoder(e.w).Encode(event)
	_ = http.NewResponseController(e.w).Flush()
}

func (a *API) runImport(c call, in *transfer.ImportOptions) error {
	wantsLines := strings.Contains(c.r.Header.Get("Accept"), linesType)
	events := &eventWriter{w: c.w}
	report, err := a.importWithProgress(c, *in, func(progress *transfer.ImportProgress) {
		// The lines also keep a proxy from taking a long import for a dead hub.
		if wantsLines {
			events.send(ImportEvent{Progress: progress})
		}
	})
	switch {
	case err != nil && !events.started:
		return err
	case err != nil:
		events.send(ImportEvent{Error: problemFor(c.w, c.r, err)})
	case wantsLines:
		events.send(ImportEvent{Report: &report})
	default:
		writeJSON(c.w, http.StatusOK, report)
	}
	return nil
}

// importWithProgress imports the request's body, and meanwhile shows the latest progress four times a second.
func (a *API) importWithProgress(
	c call, options transfer.ImportOptions, show func(*transfer.ImportProgress),
) (transfer.ImportReport, error) {
	var latest atomic.Pointer[transfer.ImportProgress]
	stop := every(250*time.Millisecond, func() {
		if progress := latest.Load(); progress != nil {
			show(progress)
		}
	})
	defer stop()
	remember := func(progress transfer.ImportProgress) { latest.Store(&progress) }
	return a.Transfer.Import(c, c.actor, options, c.r.Body, c.r.ContentLength, remember)
}

// every calls fn at intervals. Once stop has returned, fn is not running.
func every(interval time.Duration, fn func()) (stop func()) {
	done := make(chan struct{})
	go func() {
		ticks := time.Tick(interval)
		for {
			select {
			case <-ticks:
				fn()
			case <-done:
				return
			}
		}
	}()
	return func() { done <- struct{}{} }
}

func (a *API) runExport(c call, in *transfer.ExportOptions) error {
	export, err := a.Transfer.Export(c, c.actor, *in)
	if err != nil {
		return err
	}
	defer export.Close()
	c.w.Header().Set("Content-Type", zipType)
	disposition := mime.FormatMediaType("attachment", map[string]string{"filename": export.Name})
	c.w.Header().Set("Content-Disposition", disposition)
	if err := export.Write(c, c.w); err != nil {
		if c.Err() == nil {
			logFailure(c.r, err)
		}
		// Breaking the connection keeps half a zip from passing for a whole one.
		panic(http.ErrAbortHandler)
	}
	return nil
}
