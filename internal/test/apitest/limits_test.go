package apitest

import (
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func TestLimitsOnNotes(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		path := "/notes/" + ann.Note(strings.Repeat("語", 500), "kept", nil)
		ann.Patch(path, M{"title": strings.Repeat("a", 501), "body": "lost"}).Is(400).Says("500")
		ann.Patch(path, M{"body": "a\x00b"}).Is(400).Says("NUL")
		ann.With("Content-Type", "application/json").Patch(path, []byte("{\"body\": \"caf\xe9\"}")).Is(400).
			Says("UTF-8")
		ann.Patch(path, M{"body": strings.Repeat("a", protocol.MaxBody+1)}).Is(413).Says("8 MiB")
		ann.Get(path).Has("body", "kept", "version", 1)
		ann.Get("/notes?limit=1001").Is(400).Says("1000")
		ann.Get("/notes/%00").Is(400)
		if !testing.Short() {
			ann.Patch(path, M{"body": strings.Repeat("\"\n", protocol.MaxBody/2)}).Has("size", protocol.MaxBody)
		}

		var chain []string
		for place := (M{}); len(chain) < 64; place = under(chain[len(chain)-1]) {
			chain = append(chain, ann.Note("Level", "", place))
		}
		ann.Post("/notes", M{"title": "x", "parent_id": chain[63]}).Is(400, "too_deep").Says("64")
		pair := ann.Note("Two levels", "", nil)
		ann.Note("Child", "", under(pair))
		ann.Post("/notes/"+pair+"/move", under(chain[62])).Is(400, "too_deep")
		ann.Post("/notes/"+pair+"/move", under(chain[61])).OK()
	})
}

func TestLimitOnFiles(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		full := strings.Repeat("a", 1000)
		content := "/notes/" + h.Admin.File("a.txt", full, nil) + "/content"
		h.Admin.Put(content, []byte(full+"b")).Is(413).Says("1000")
		h.Admin.Put(content, io.MultiReader(strings.NewReader(full+"b"))).Is(413) // its length is not announced
		equal(t, "content", h.Admin.Get(content).Body, full)
	}, func(s *hub.Settings) { s.MaxFileSize = 1000 })
}

func TestLimitOnRequests(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		var r hubtest.Response
		for i := 0; r.Status != 429 && i < 1000; i++ {
			r = ann.Get("/me")
		}
		if wait, _ := strconv.Atoi(r.Is(429).Header.Get("Retry-After")); wait < 1 {
			t.Errorf("no Retry-After: %v", r.Header)
		}
		h.Admin.Get("/me").OK()
	}, func(s *hub.Settings) { s.RateLimit = 5 })
}
