package protocol_test

import (
	"encoding/json"
	"path"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
)

const (
	noteID = "0190b1c2-0000-7000-8000-000000000001"
	page   = `{"hub_id":"h","user_id":"u","cursor":"c","workspaces":[{"id":"0190b1c2-0000-7000-8000-000000000002"}],
		"notes":[{"id":"` + noteID + `","workspace_id":"0190b1c2-0000-7000-8000-000000000002",
		"kind":"note","body":"","hash":"e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"}]}`
)

func decode(data string) (p protocol.Page, err error) {
	if err := json.Unmarshal([]byte(data), &p); err != nil {
		return p, err
	}
	return p, p.Check()
}

func TestOnlyAHubsPagePasses(t *testing.T) {
	if _, err := decode(page); err != nil {
		t.Fatal(err)
	}
	for _, data := range []string{
		`{}`,
		strings.Replace(page, noteID, "../../../../../../../../../etc/passwd", 1),
		strings.Replace(page, `"kind":"note"`, `"kind":"link"`, 1),
		strings.Replace(page, `"body":""`, `"body":"cut sh"`, 1),
		strings.Replace(page, `"kind"`, `"parent_id":"`+noteID+`","kind"`, 1),
	} {
		if _, err := decode(data); err == nil {
			t.Errorf("passed: %s", data)
		}
	}
}

func FuzzAnswers(f *testing.F) {
	f.Add(page)
	f.Add(`{"cursor":"c","results":[{"op_id":"1","outcome":"applied","note":{"id":"` + noteID + `"}}]}`)
	f.Fuzz(func(t *testing.T, data string) {
		var notes []protocol.Note
		if p, err := decode(data); err == nil {
			notes = p.Notes
		}
		var pushed protocol.Pushed
		passed := json.Unmarshal([]byte(data), &pushed) == nil &&
			pushed.CheckResults([]protocol.Change{{OpID: "1"}}) == nil
		if passed && pushed.Results[0].Note != nil {
			notes = append(notes, *pushed.Results[0].Note)
		}
		for _, n := range notes {
			if path.Dir(path.Join("tmp", n.ID)) != "tmp" || strings.ContainsAny(n.ID+n.WorkspaceID+n.ParentID, `./\:`) {
				t.Errorf("an id that is not safe in a path passed: %+v", n)
			}
			if n.Kind == protocol.KindNote && n.Body != nil && protocol.Hash(*n.Body) != n.Hash {
				t.Errorf("a damaged body passed: %+v", n)
			}
		}
	})
}
