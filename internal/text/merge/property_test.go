package merge_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/felloe/felloe/internal/text/merge"
)

// A model is a note as its writer thinks of it. No word occurs twice in it.
type model struct {
	properties [][]string
	blocks     []block
}

// A block's lines are lists of words.
type block struct {
	kind  string
	width int
	lines [][]string
}

// A writer makes up words and values that nobody else writes.
type writer struct {
	*rand.Rand
	serial int
}

func (w *writer) word() string {
	w.serial++
	forms := []string{"w%d", "w%d", "w%d", "w%d", "%d.50", "v1.%d.0", "$%d", "https://a.example/%d", "`c%d`", "[[p%d]]"}
	return fmt.Sprintf(forms[w.IntN(len(forms))], w.serial)
}

func (w *writer) words(n int) []string {
	list := make([]string, n)
	for i := range list {
		list[i] = w.word()
	}
	return list
}

func (w *writer) block() block {
	kinds := []string{"prose", "prose", "tasks", "steps", "table", "code", "heading"}
	b := block{kind: kinds[w.IntN(len(kinds))], width: 4 + w.IntN(8)}
	for range 1 + w.IntN(4) {
		b.lines = append(b.lines, w.words(4))
	}
	return b
}

func (w *writer) property() []string {
	w.serial++
	return []string{[]string{"status", "tags", "aliases", "owner", "due"}[w.IntN(5)], fmt.Sprint("w", w.serial)}
}

func (w *writer) model() (m model) {
	for range 2 + w.IntN(5) {
		m.blocks = append(m.blocks, w.block())
	}
	for range w.IntN(3) {
		m.properties = append(m.properties, w.property())
	}
	return m
}

func moveOne[T any](r *rand.Rand, list []T) []T {
	from := r.IntN(len(list))
	element := list[from]
	list = slices.Delete(list, from, from+1)
	return slices.Insert(list, r.IntN(len(list)+1), element)
}

func (w *writer) edit(base model) model {
	m := model{slices.Clone(base.properties), slices.Clone(base.blocks)}
	for range 1 + w.IntN(3) {
		at := w.IntN(len(m.blocks))
		b := &m.blocks[at]
		b.lines = slices.Clone(b.lines)
		line := w.IntN(len(b.lines))
		switch action := w.IntN(11); {
		case action == 0:
			m.blocks = moveOne(w.Rand, m.blocks)
		case action == 1:
			m.blocks = slices.Insert(m.blocks, w.IntN(len(m.blocks)+1), w.block())
		case action == 2 && len(m.blocks) > 1:
			m.blocks = slices.Delete(m.blocks, at, at+1)
		case action == 3:
			b.lines = moveOne(w.Rand, b.lines)
		case action == 4:
			b.lines = slices.Insert(b.lines, w.IntN(len(b.lines)+1), w.words(4))
		case action == 5 && len(b.lines) > 1:
			b.lines = slices.Delete(b.lines, line, line+1)
		case action == 6:
			b.width = 4 + w.IntN(8)
		case action == 7:
			m.properties = append(m.properties, w.property())
		case action == 8 && len(m.properties) > 0:
			m.properties = m.properties[1:]
		default:
			b.lines[line] = slices.Clone(b.lines[line])
			b.lines[line][w.IntN(4)] = w.word()
		}
	}
	return m
}

func (m model) String() string {
	var keys, blocks []string
	values := map[string][]string{}
	for _, p := range m.properties {
		values[p[0]] = append(values[p[0]], p[1])
		if len(values[p[0]]) == 1 {
			keys = append(keys, p[0])
		}
	}
	properties := ""
	for _, key := range keys {
		switch key {
		case "tags":
			properties += "tags: [ " + strings.Join(values[key], " , ") + " ]\n"
		case "aliases":
			properties += "aliases:\n  - " + strings.Join(values[key], "\n  - ") + "\n"
		default:
			properties += key + ": " + values[key][len(values[key])-1] + "\n"
		}
	}
	if properties != "" {
		properties = front(properties)
	}
	for _, b := range m.blocks {
		blocks = append(blocks, b.String())
	}
	return properties + strings.Join(blocks, "\n")
}

func (b block) String() (text string) {
	lines := b.lines
	if b.kind == "prose" {
		lines = slices.Collect(slices.Chunk(slices.Concat(lines...), b.width))
	}
	for i, words := range lines {
		if b.kind == "table" {
			text += "| " + strings.Join(words, " | ") + " |\n"
		} else {
			marks := map[string]string{"tasks": "- [ ] ", "steps": fmt.Sprint(i+1, ". "), "heading": "## "}
			text += marks[b.kind] + strings.Join(words, " ") + "\n"
		}
		if b.kind == "table" && i == 0 {
			text += "|---|---|---|---|\n"
		}
	}
	if b.kind == "code" {
		return "```\n" + text + "```\n"
	}
	return text
}

// written counts the words and values in a text, leaving out the syntax around them.
func written(text string) map[string]int {
	counts := map[string]int{}
	for word := range strings.FieldsSeq(text) {
		word = strings.Trim(word, "[],")
		if strings.ContainsAny(word, "0123456789") && !strings.HasSuffix(word, ".") {
			counts[word]++
		}
	}
	return counts
}

func TestRandomEdits(t *testing.T) {
	const runs = 3000
	clean := 0
	for seed := range uint64(runs) {
		w := &writer{Rand: rand.New(rand.NewPCG(seed, 1))}
		m := w.model()
		base, ours, theirs := m.String(), w.edit(m).String(), w.edit(m).String()
		merged, conflicted := merge.Text(base, ours, theirs)
		fail := func(format string, args ...any) {
			t.Fatalf("seed %d: %s\nBASE\n%s\nOURS\n%s\nTHEIRS\n%s\nMERGED\n%s",
				seed, fmt.Sprintf(format, args...), base, ours, theirs, merged)
		}
		inBase, inOurs, inTheirs, inMerged := written(base), written(ours), written(theirs), written(merged)
		for word := range inMerged {
			if inOurs[word]+inTheirs[word] == 0 {
				fail("neither side has %q", word)
			}
		}
		for word := range written(ours + theirs) {
			if inMerged[word] == 0 && (inBase[word] == 0 || inOurs[word] > 0 && inTheirs[word] > 0) {
				fail("%q is lost", word)
			}
			if inMerged[word] > 1 && !conflicted {
				fail("%q is there twice", word)
			}
		}
		balanced := strings.Count(merged, "<<<<<<<") == strings.Count(merged, ">>>>>>>")
		if conflicted != merge.HasMarkers(merged) || !balanced {
			fail("the markers do not match")
		}
		if rest, ok := strings.CutPrefix(merged, "---\n"); ok {
			properties, body, _ := strings.Cut("\n"+rest, "\n---\n")
			err := yaml.Unmarshal([]byte(properties), new(map[string]any))
			if err != nil || strings.Contains(body, "\n---\n") {
				fail("the front matter is not one valid block: %v", err)
			}
		} else if strings.Contains(merged, "\n---\n") {
			fail("the front matter is not on top")
		}
		for _, sides := range [][2]string{{ours, base}, {base, ours}, {ours, ours}} {
			if got, conflicted := merge.Text(base, sides[0], sides[1]); got != ours || conflicted {
				fail("a change by one side became %q", got)
			}
		}
		if !conflicted {
			clean++
		}
	}
	if clean < runs*2/3 {
		t.Errorf("only %d of %d merges were clean", clean, runs)
	}
}

// TestScrambledLines merges texts that no editor would produce:
// repeated lines, half tables, open fences, old conflicts.
func TestScrambledLines(t *testing.T) {
	shapes := []string{
		"", "", "---", "```", "|---|---|", "| a | b |", "| a | %s |", "| %s | b | c |", "|",
		"- [ ] a", "- [x] a", "- %s", "  - %s", "  - a", "1. a b", "2. a b %s",
		"# a", "## %s", "k: %s", "k: [a, %s]", "k:", "  k: %s",
		"a b c", "a b", "c %s", "> a b", "> %s", "15 Jan", "`a", "%s`", "a. %s.", conflict("a\n", "b\n"),
	}
	for seed := range uint64(20_000) {
		r := rand.New(rand.NewPCG(seed, 2))
		serial := 0
		scramble := func(lines []string, edits int) []string {
			lines = slices.Clone(lines)
			for range edits {
				serial++
				line := strings.ReplaceAll(shapes[r.IntN(len(shapes))], "%s", fmt.Sprintf("w%dw", serial))
				switch at, action := r.IntN(len(lines)), r.IntN(5); {
				case action == 0:
					lines = moveOne(r, lines)
				case action == 1:
					lines[at] = line
				case action == 2 && len(lines) > 1:
					lines = slices.Delete(lines, at, at+1)
				default:
					lines = slices.Insert(lines, at+r.IntN(2), line)
				}
			}
			return lines
		}
		start := [][]string{{"a"}, {"---", "k: v", "---"}, {"| a | b |", "|---|---|", "| c | d |"}}[r.IntN(3)]
		lines := scramble(start, r.IntN(20))
		base := strings.Join(lines, "\n")
		ours := strings.Join(scramble(lines, 1+r.IntN(4)), "\n")
		theirs := strings.Join(scramble(lines, 1+r.IntN(4)), "\n")
		merged, conflicted := merge.Text(base, ours, theirs)
		if conflicted && !merge.HasMarkers(merged) {
			t.Fatalf("seed %d: a conflict without markers: %q, %q, %q gave %q", seed, base, ours, theirs, merged)
		}
		for n := range serial + 1 {
			has := func(text string) bool { return strings.Contains(text, fmt.Sprintf("w%dw", n)) }
			if !has(merged) && (has(ours) && has(theirs) || !has(base) && (has(ours) || has(theirs))) {
				t.Fatalf("seed %d: w%dw is lost: %q, %q, %q gave %q", seed, n, base, ours, theirs, merged)
			}
		}
	}
}
