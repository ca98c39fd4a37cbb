package markdown

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"testing"
)

// example is an entry of testdata/examples.json. The editor's parser is held to the same file, by
// web/src/editor/examples.test.ts. A list that is left out must be empty.
type example struct {
	Name     string
	Text     string
	Links    []string // each target once, with "!" before that of an embed
	Tags     []string // each once, in lower case
	Tasks    []string // "open" or "done"
	Comments []string // the text between each pair of "%%"
}

func readExamples(t testing.TB) []example {
	data, err := os.ReadFile("testdata/examples.json")
	if err != nil {
		t.Fatal(err)
	}
	var examples []example
	if err := json.Unmarshal(data, &examples); err != nil {
		t.Fatal(err)
	}
	return examples
}

func TestExamples(t *testing.T) {
	for _, want := range readExamples(t) {
		t.Run(want.Name, func(t *testing.T) {
			check := func(what string, got, want []string) {
				if !slices.Equal(got, want) {
					t.Errorf("%s: got %q, want %q", what, got, want)
				}
			}
			check("links", linksIn(want.Text), want.Links)
			check("tags", Scan(want.Text).Tags, want.Tags)
			check("tasks", tasksIn(want.Text), want.Tasks)
			check("comments", commentsIn(want.Text), want.Comments)

			// Relink must change each target, and nothing around it.
			var relinked []string
			for _, link := range want.Links {
				relinked = append(relinked, link+"2")
			}
			text := Relink(want.Text, func(target string) (string, bool) { return target + "2", true })
			check("links after Relink", linksIn(text), relinked)
			check("tags after Relink", Scan(text).Tags, want.Tags)
		})
	}
}

func linksIn(text string) (links []string) {
	for _, link := range Scan(text).Links {
		if link.Embed {
			link.Target = "!" + link.Target
		}
		links = append(links, link.Target)
	}
	return links
}

var checkbox = regexp.MustCompile(`<input (checked)?`)

func tasksIn(text string) (tasks []string) {
	for _, box := range checkbox.FindAllStringSubmatch(htmlOf(text, Options{}), -1) {
		state := "open"
		if box[1] != "" {
			state = "done"
		}
		tasks = append(tasks, state)
	}
	return tasks
}

func comments(text string) []span {
	marks, enclosed := findMarks(text)
	return append(enclosed, pairs(marks)...)
}

func commentsIn(text string) (found []string) {
	_, start := frontMatter(text)
	text = text[start:]
	for _, comment := range comments(text) {
		found = append(found, text[comment.start+len(commentMark):comment.end-len(commentMark)])
	}
	return found
}
