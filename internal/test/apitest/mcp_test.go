package apitest

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
	"golang.org/x/oauth2"
)

type assistant struct {
	t *testing.T
	*mcp.ClientSession
}

func assist(t *testing.T, h *Hub, key *Client) assistant {
	transport := &mcp.StreamableClientTransport{
		Endpoint:   h.URL + "/mcp",
		HTTPClient: oauth2.NewClient(t.Context(), oauth2.StaticTokenSource(&oauth2.Token{AccessToken: key.Token})),
	}
	session, err := mcp.NewClient(&mcp.Implementation{Name: "test"}, nil).Connect(t.Context(), transport, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { session.Close() })
	return assistant{t, session}
}

// use fails unless the tool's answer has want in it. A refusal starts with "refused: ".
func (a assistant) use(tool string, arguments M, want string) (out M) {
	a.t.Helper()
	result, err := a.CallTool(a.t.Context(), &mcp.CallToolParams{Name: tool, Arguments: arguments})
	if err != nil {
		a.t.Fatal(err)
	}
	text := result.Content[0].(*mcp.TextContent).Text
	json.Unmarshal([]byte(text), &out)
	if result.IsError {
		text = "refused: " + text
	}
	wantError := strings.HasPrefix(want, "refused")
	if !strings.Contains(text, want) || strings.Contains(text, marker) || result.IsError != wantError {
		a.t.Errorf("%s %v: want %q, and no marker, in %s", tool, arguments, want, text)
	}
	return out
}

func TestAnAssistantWorksWithinItsKey(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		team := ann.Workspace("Team")
		folder := ann.Note("Drafts", "", M{"kind": "folder", "workspace_id": team})
		id := ann.Note("Plan", "one\n\ntwo\n\nthree\n", under(folder))
		outside := ann.Note(marker, "two "+marker, in(team))
		secret := ann.Note(marker, "two #"+marker, M{"parent_id": folder, "restricted": true})
		key := func(scopes, role string) *Client {
			return ann.Key(scopes, M{"workspace_id": team, "folder_id": folder, "role": role})
		}
		change := M{"id": id, "replacements": []M{{"old": "two", "new": "2"}}}

		suggester := assist(t, h, key("notes:read notes:write", "suggester"))
		if tools, err := suggester.ListTools(t.Context(), nil); err != nil || len(tools.Tools) != 7 {
			t.Fatal(tools, err)
		}
		suggester.use("list_notes", M{}, `"title":"Drafts"`)
		suggester.use("list_notes", M{"parent_id": folder, "limit": 5}, `"title":"Plan"`)
		suggester.use("list_notes", M{"tag": marker}, `"notes":[]`)
		suggester.use("search_notes", M{"query": "two"}, id)
		suggester.use("search_notes", M{"query": marker}, `"notes":[]`)
		for _, hidden := range []string{outside, secret, absentID} {
			suggester.use("read_note", M{"id": hidden}, "refused: No such note.")
			suggester.use("comment", M{"id": hidden, "body": "Hi"}, "refused: No such note.")
			suggester.use("suggest_edit", M{"id": hidden, "body": "x", "base_version": 1}, "refused: No such note.")
		}
		suggester.use("edit_note", change, "refused: This needs the editor role")
		suggester.use("create_note", M{"title": "New"}, "refused: This needs the editor role")
		thread := suggester.use("comment", M{"id": id, "body": "Why?", "quote": "three"}, "thread_id")["thread_id"]
		suggester.use("comment", M{"thread_id": thread, "body": "I see."}, "thread_id")
		suggester.use("read_note", M{"id": id}, "I see.")
		suggestion := suggester.use("suggest_edit", change, `"status":"open"`)["suggestion_id"].(string)
		ann.Get("/notes/"+id).Has("version", 1)
		ann.Post("/suggestions/"+suggestion+"/accept", nil).OK()

		editorKey := key("notes:read notes:write", "editor")
		editor := assist(t, h, editorKey)
		editor.use("edit_note", change, "refused: The old text of replacement 1 occurs 0 times")
		editor.use("edit_note", M{"id": id, "body": "blind"}, "refused: Give either")
		editor.use("edit_note", M{
			"id":           id,
			"body":         "1\n\ntwo\n\nthree\n",
			"base_version": 1,
			"title":        "Steps",
		}, `"title":"Steps"`)
		ann.Get("/notes/"+id).Has("body", "1\n\n2\n\nthree\n")
		editor.use("create_note", M{"title": "New", "body": "text"}, `"parent_id":"`+folder)
		assist(t, h, key("notes:read", "editor")).
			use("edit_note", change, "refused: This API key lacks the scope notes:write")
		assist(t, h, key("notes:write", "editor")).
			use("read_note", M{"id": id}, "refused: This API key lacks the scope notes:read")

		ann.Post("/api-keys/"+editorKey.ID+"/revoke", nil).OK()
		if _, err := editor.ListTools(t.Context(), nil); err == nil {
			t.Error("a revoked key still works")
		}
		h.Anon.Post(h.URL+"/mcp", M{}).Is(401)
		ann.Post(h.URL+"/mcp", M{}).Is(403, "api_key_required")
	})
}
