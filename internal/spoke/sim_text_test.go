package spoke_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/text/textfile"
)

// Every word that somebody writes is new, so that it can be followed wherever it goes.

var (
	word = regexp.MustCompile(`w\d{4}é`)
	date = regexp.MustCompile(`\d+-\d+-\d+`)
)

const minutes = "# Minutes of the weekly meeting\nWho was present and who was away\n" +
	"What we decided this time\nWhat is still to be done\n"

// proxyLimit lets any change through but that of a long note.
const proxyLimit = 6000

type writing struct {
	written int
	// owed holds the words that somebody wrote and nobody deleted.
	owed map[string]bool
	// overwritten holds the words that a file replaced without its user seeing them. History is enough for these.
	overwritten map[string]bool
	// dates holds all that anybody wrote.
	dates map[string]bool
	// contents holds the bytes of every file that is not a note, by hash.
	contents map[string]string
}

func newWriting() writing {
	return writing{
		owed: map[string]bool{}, overwritten: map[string]bool{},
		dates: map[string]bool{}, contents: map[string]string{},
	}
}

// readable is a file's content as its user sees it, in whatever encoding.
func readable(content string) string {
	if text, _, err := textfile.Decode([]byte(content), ""); err == nil {
		return text
	}
	return content
}

func wordsIn(content string) []string { return word.FindAllString(readable(content), -1) }

func addWords(set map[string]bool, content string) {
	for _, w := range wordsIn(content) {
		set[w] = true
	}
}

func (s *sim) word() string {
	s.written++
	w := fmt.Sprintf("w%04dé", s.written)
	s.owed[w] = true
	return w
}

func (s *sim) lines(n int) (text string) {
	for range n {
		text += s.word() + " " + s.word() + " " + s.word() + "\n"
	}
	return text
}

func (s *sim) date(year string, month, day int) string {
	value := fmt.Sprintf("%s-%02d-%02d", year, month, day)
	s.dates[value] = true
	return value
}

func (s *sim) newText() string {
	switch s.IntN(4) {
	case 0:
		return minutes + s.lines(1)
	case 1:
		return s.lines(4)
	}
	return s.lines(3) + s.word() + " is due " + s.date(fmt.Sprint(2000+s.written), 1, 1) + "\n"
}

func (s *sim) binary() string { return "\x00" + s.word() }

func (s *sim) deleted(content string) {
	for _, w := range wordsIn(content) {
		delete(s.owed, w)
	}
}

// replaced forgives the words that one content has and its successor lacks.
func (s *sim) replaced(old, updated string) {
	kept := map[string]bool{}
	addWords(kept, updated)
	for _, w := range wordsIn(old) {
		if !kept[w] {
			delete(s.owed, w)
		}
	}
}

func (s *sim) title() string { return pick(s, []string{"A", "B", "C", "D", "E", "a", "why?"}) }

// edited adds a line or a word to a text, replaces or deletes one, or changes a part of a date.
func (s *sim) edited(text string) string {
	text = readable(text)
	if old := date.FindString(text); old != "" && s.IntN(2) == 0 {
		var year, month, day int
		fmt.Sscanf(old, "%d-%d-%d", &year, &month, &day)
		*pick(s, []*int{&month, &day}) = 1 + s.IntN(12)
		return strings.Replace(text, old, s.date(fmt.Sprint(year), month, day), 1)
	}
	lines := strings.SplitAfter(text, "\n")
	at := s.IntN(len(lines))
	switch old := word.FindString(lines[at]); {
	case old == "" || s.IntN(3) == 0:
		lines = slices.Insert(lines, at, s.lines(1))
	case s.IntN(2) == 0:
		lines[at] = strings.Replace(lines[at], old, old+" "+s.word(), 1)
	case s.IntN(2) == 0:
		s.deleted(old)
		lines[at] = strings.Replace(lines[at], old, s.word(), 1)
	default:
		s.deleted(lines[at])
		lines[at] = ""
	}
	return strings.Join(lines, "")
}
