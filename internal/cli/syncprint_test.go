package cli

import (
	"fmt"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/spoke"
)

func TestTheStatusMarksPathsAndFoldsLongLists(t *testing.T) {
	status := spoke.Status{Published: []string{"Site.md", "Site/Docs/"}, Restricted: []string{"Pay.md"}}
	check := func(want string) {
		t.Helper()
		var out strings.Builder
		printer{&out}.status(status)
		if !strings.Contains(out.String(), want) {
			t.Errorf("want %q in\n%s", want, &out)
		}
	}
	check("\npublished Site.md\npublished Site/Docs/\nrestricted Pay.md\n")
	for i := range shown {
		status.Published = append(status.Published, fmt.Sprintf("Site/Docs/%02d.md", i))
	}
	status.Published = append(status.Published, "Sites.md")
	check("\npublished Site.md and 21 notes below it\npublished Sites.md\nrestricted Pay.md\n")
}
