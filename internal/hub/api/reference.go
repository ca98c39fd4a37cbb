package api

import (
	"bytes"
	_ "embed" // the page's template
	"fmt"
	"html/template"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/danielgtaylor/huma/v2"
)

//go:embed reference.html
var referenceTemplate string

// referenceRoute serves the OpenAPI document as one page, which has no script and loads nothing.
func (a *API) referenceRoute() {
	page := sync.OnceValues(a.renderReference)
	a.mux.HandleFunc("GET /api/docs", func(w http.ResponseWriter, r *http.Request) {
		html, err := page()
		if err != nil {
			writeError(w, r, err)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy",
			"default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'")
		_, _ = w.Write(html)
	})
}

func (a *API) renderReference() ([]byte, error) {
	document := a.huma.OpenAPI()
	byTag := map[string][]*huma.Operation{}
	for _, name := range slices.Sorted(maps.Keys(document.Paths)) {
		item := document.Paths[name]
		for _, op := range []*huma.Operation{item.Get, item.Post, item.Put, item.Patch, item.Delete} {
			if op != nil {
				byTag[op.Tags[0]] = append(byTag[op.Tags[0]], op)
			}
		}
	}
	t, err := template.New("").Funcs(template.FuncMap{
		"name":   path.Base,
		"has":    slices.Contains[[]string],
		"anchor": func(tag string) string { return notInID.ReplaceAllString(strings.ToLower(tag), "-") },
		"text":   func(value any) string { return fmt.Sprint(value) },
	}).Parse(referenceTemplate)
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	if err := t.Execute(&b, map[string]any{"Tags": byTag, "Schemas": document.Components.Schemas.Map()}); err != nil {
		return nil, err
	}
	return b.Bytes(), nil
}
