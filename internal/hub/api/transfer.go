package api

import (
	"encoding/json"
	"mime"
	"net/http"
	"reflect"
	"strings"
	"sync/atomic"
	"time"

	"github.com/danielgtaylor/huma/v2"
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
	upload(a, "POST /import", "Import a zip, tar, .enex, .jex or Markdown file", writeNotes, map[string]reflect.Type{
		"application/json": reflect.TypeFor[transfer.ImportReport](), linesType: reflect.TypeFor[ImportEvent](),
	}, a.runImport)
	streamed(a, "GET /export", "Export a workspace, folder or note as a zip", readNotes, zipType, a.runExport)
}

// upload is streamed for a handler that also reads the request's body itself.
func upload[I any](a *API, pattern, summary string, who audience, answers map[string]reflect.Type, fn func(call, *I) error) {
	op := a.operation(pattern, summary, who, nil)
	op.MaxBodyBytes, op.BodyReadTimeout, op.Metadata["upload"] = 1<<62, -1, true
	ok := &huma.Response{Description: "OK", Content: map[string]*huma.MediaType{}}
	for contentType, t := range answers {
		ok.Content[contentType] = a.response("", contentType, t).Content[contentType]
	}
	op.Responses = map[string]*huma.Response{"200": ok, "default": a.errorResponse()}
	register(a, op, who, func(c call, in *I) (*huma.StreamResponse, error) { return answerWith(c, in, fn), nil })
	a.huma.OpenAPI().Paths[op.Path].Post.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{bytesType: {Schema: binary}}}
}

func (a *API) runImport(c call, in *transfer.ImportOptions) error {
	var (
		latest atomic.Pointer[transfer.ImportProgress]
		begun  bool
	)
	wantsLines := strings.Contains(c.r.Header.Get("Accept"), linesType)
	send := func(event ImportEvent) {
		if !begun {
			c.w.Header().Set("Content-Type", linesType)
			c.w.Header().Set("X-Accel-Buffering", "no")
		}
		begun = true
		_ = json.NewEncoder(c.w).Encode(event)
		_ = http.NewResponseController(c.w).Flush()
	}
	// The lines also keep a proxy from taking a long import for a dead hub.
	stop := every(250*time.Millisecond, func() {
		if progress := latest.Load(); progress != nil && wantsLines {
			send(ImportEvent{Progress: progress})
		}
	})
	report, err := func() (transfer.ImportReport, error) {
		defer stop()
		return a.Transfer.Import(c, c.actor, *in, c.r.Body, c.r.ContentLength, func(p transfer.ImportProgress) { latest.Store(&p) })
	}()
	switch {
	case err != nil && !begun:
		return err
	case err != nil:
		send(ImportEvent{Error: problemFor(c.w, c.r, err)})
	case wantsLines:
		send(ImportEvent{Report: &report})
	default:
		writeJSON(c.w, http.StatusOK, report)
	}
	return nil
}

// every calls fn at intervals. Once stop has returned, fn is not running.
func every(interval time.Duration, fn func()) (stop func()) {
	done := make(chan struct{})
	go func() {
		for ticks := time.Tick(interval); ; {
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
	c.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": export.Name}))
	if err := export.Write(c, c.w); err != nil {
		if c.Err() == nil {
			logFailure(c.r, err)
		}
		panic(http.ErrAbortHandler) // a broken connection, so that nobody takes half a zip for the whole
	}
	return nil
}
