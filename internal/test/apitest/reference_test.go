package apitest

import (
	"regexp"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func TestTheAPIGuidesExamples(t *testing.T) { runExamples(t, "api.md") }

func TestTheReferencePageIsWholeAndLoadsNothing(t *testing.T) {
	h := hubtest.Start(t, "")
	page := h.Anon.Get(h.URL+"/api/docs").Is(200).
		Hides("<script", " src=", `href="http`, "@import").
		Says("<code>base_version?</code>")
	for name := range routes {
		page.Says(regexp.MustCompile(" ").ReplaceAllString(name, " /api/v1") + "</code></h3>")
	}
	for _, link := range regexp.MustCompile(`href="#([^"]*)"`).FindAllStringSubmatch(page.Body, -1) {
		page.Says(` id="` + link[1] + `"`)
	}
}
