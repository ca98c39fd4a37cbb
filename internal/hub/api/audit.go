package api

import (
	"io"
	"net/http"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

type (
	hubAudit struct {
		audit.Filter
		store.Page
	}
	workspaceAudit struct {
		ID string `path:"id"`
		audit.Filter
		store.Page
	}
	hubAuditExport struct {
		Format string `query:"format" enum:"csv,jsonl" default:"csv"`
		audit.Filter
	}
	workspaceAuditExport struct {
		ID     string `path:"id"`
		Format string `query:"format" enum:"csv,jsonl" default:"csv"`
		audit.Filter
	}
)

func (a *API) auditRoutes() {
	route(a, "GET /admin/audit", "The hub's audit log", people,
		func(c call, in *hubAudit) (store.List[audit.Entry], error) {
			return a.Identity.Audit(c, c.actor, in.Filter, in.Page, false)
		})
	streamed(a, "GET /admin/audit/export", "Export the hub's audit log", people, "text/csv",
		func(c call, in *hubAuditExport) error {
			return exportAudit(c, in.Format, func(page store.Page) (store.List[audit.Entry], error) {
				return a.Identity.Audit(c, c.actor, in.Filter, page, true)
			})
		})
	route(a, "GET /workspaces/{id}/audit", "A workspace's audit log", readTeam,
		func(c call, in *workspaceAudit) (store.List[audit.Entry], error) {
			return a.Workspaces.Audit(c, c.actor, in.ID, in.Filter, in.Page, false)
		})
	streamed(a, "GET /workspaces/{id}/audit/export", "Export a workspace's audit log", readTeam, "text/csv",
		func(c call, in *workspaceAuditExport) error {
			return exportAudit(c, in.Format, func(page store.Page) (store.List[audit.Entry], error) {
				return a.Workspaces.Audit(c, c.actor, in.ID, in.Filter, page, true)
			})
		})
}

// exportAudit streams page by page, so that a slow download holds no transaction.
func exportAudit(c call, format string, read func(store.Page) (store.List[audit.Entry], error)) error {
	list, err := read(store.Page{Limit: protocol.MaxPage})
	if err != nil {
		return err
	}
	contentType, header, write := "text/csv; charset=utf-8", audit.CSVHeader, audit.WriteCSV
	if format == "jsonl" {
		contentType, header, write = "application/jsonl", "", audit.WriteJSONLines
	}
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Disposition", `attachment; filename="audit.`+format+`"`)
	// Once the answer has begun, only breaking the connection keeps half an export from passing for a whole one.
	abort := func(err error) {
		logFailure(c.r, err)
		panic(http.ErrAbortHandler)
	}
	if _, err := io.WriteString(c.w, header); err != nil {
		abort(err)
	}
	for {
		if err := write(c.w, list.Items); err != nil {
			abort(err)
		}
		if list.NextCursor == "" {
			return nil
		}
		if list, err = read(store.Page{Limit: protocol.MaxPage, Cursor: list.NextCursor}); err != nil {
			abort(err)
		}
	}
}
