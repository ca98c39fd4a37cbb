package merge_test

import "testing"

func front(properties string) string { return "---\n" + properties + "---\n" }

func TestFrontMatter(t *testing.T) {
	properties := func(name, base, ours, theirs, want string) example {
		if want != "" {
			want = front(want) + "text\n"
		}
		return example{name, front(base) + "text\n", front(ours) + "text\n", front(theirs) + "text\n", want}
	}
	eitherOrder(t, []example{
		{"a block and a first line", "text\n", "first\ntext\n", front("a: 1\n") + "text\n",
			front("a: 1\n") + "first\ntext\n"},
		{"a block removed", front("a: 1\n") + "text\n", "text\n", front("a: 1\n") + "text\nmore\n", "text\nmore\n"},
		{"a block removed and a key added", front("a: 1\n") + "text\n", "text\n", front("a: 1\nb: 2\n") + "text\n",
			front("b: 2\n") + "text\n"},
		{"a block pushed down", front("a: 1\n"), "top\n" + front("a: 1\n"), front("a: 2\n"), "top\n" + front("a: 2\n")},
		{"rules, not a block", "---\none\n---\n", "---\nzero\none\n---\n", "---\none\ntwo\n---\n",
			"---\nzero\none\ntwo\n---\n"},
		{"no line end", "---\na: 1\nb: 1\n---", "---\na: 2\nb: 1\n---", "---\na: 1\nb: 2\n---", "---\na: 2\nb: 2\n---"},
		properties("keys sorted", "b: 1\na: 1\n", "a: 1\nb: 1\n", "b: 2\na: 1\n", "a: 1\nb: 2\n"),
		properties("a key added by both", "a: 1\n", "a: 1\nb: 2\n", "a: 3\nb: 2\n", "a: 3\nb: 2\n"),
		properties("a key added at both ends", "a: 1\n", "status: draft\na: 1\n", "a: 1\nstatus: done\n", ""),
		properties("removed and changed", "a: 1\nb: 1\n", "a: 1\n", "a: 1\nb: 2\n", ""),
		properties("the later date", "updated: 2026-01-15\n", "updated: 2026-01-31\n", "updated: 2026-02-15\n",
			"updated: 2026-02-15\n"),
		properties("the later time", "a: 1\n", "a: 1\ndate modified: 2026-01-15T12:00:00+05:00\n",
			"a: 1\ndate modified: '2026-01-15 09:00'\n",
			"a: 1\ndate modified: '2026-01-15 09:00'\n"),
		properties("the later time in words", "modified: x\n", "modified: Friday, January 2nd 2026, 3:04:05 pm\n",
			"modified: Friday, January 2nd 2026, 11:00:00 am\n",
			"modified: Friday, January 2nd 2026, 3:04:05 pm\n"),
		properties("not a time", "updated: no\n", "updated: soon\n", "updated: 2026-02-15\n", ""),
		properties("a flow list", "tags: [a, b]\n", "tags: [b]\n", "tags: [a, b, 'c d']\n", "tags: [b, 'c d']\n"),
		properties("a block list", "tags:\n  - a\n  - b\n", "tags:\n  - b\n", "tags:\n  - a\n  - b\n  - \"[[C]]\"\n",
			"tags:\n  - b\n  - \"[[C]]\"\n"),
		properties("a list in another style", "tags: [a]\n", "tags:\n- a\n", "tags: [a, 🙂]\n", "tags:\n- a\n- 🙂\n"),
		properties("an item replaced by both", "tags: [a, draft]\n", "tags: [a, done]\n", "tags: [a, dropped]\n", ""),
		properties("a pair of numbers", "at: [1, 2]\n", "at: [3, 2]\n", "at: [1, 4]\n", ""),
		properties("nested keys", "m:\n  a: 1\n  b: 1\n", "m:\n  a: 2\n  b: 1\n", "m:\n  a: 1\n  b: 2\n",
			"m:\n  a: 2\n  b: 2\n"),
		properties("a nested key added twice", "m:\n  a: 1\n", "m:\n  b: 1\n  a: 1\n", "m:\n  a: 1\n  b: 2\n", ""),
		properties("lines of text", "d: |\n  one\n  two\n", "d: |\n  ONE\n  two\n", "d: |\n  one\n  TWO\n",
			"d: |\n  ONE\n  TWO\n"),
		properties("comments", "# top\na: 1\nb: 1\n", "# top\na: 2 # why\nb: 1\n", "# TOP\na: 1\nb: 2\n",
			"# TOP\na: 2 # why\nb: 2\n"),
		properties("a template", "a: {{date}}\n", "a: {{date}}\nb: 1\n", "c: 1\na: {{date}}\n",
			"c: 1\na: {{date}}\nb: 1\n"),
		properties("an anchor removed and used", "a: &x 1\n", "a: 2\n", "a: &x 1\nb: *x\n", ""),
	})
	const tags, aliases = "tags: [a]\n", "aliases:\n  - b\n"
	inOrder(t, []example{
		{"two new blocks", "text\n", front(tags) + "text\n", front(aliases) + "text\n", front(tags+aliases) + "text\n"},
		{"two new blocks, swapped", "text\n", front(aliases) + "text\n", front(tags) + "text\n",
			front(aliases+tags) + "text\n"},
		{"a key added with two values", front(tags) + "text\n", front(tags+"status: draft\n") + "text\n",
			front(tags+"status: done\n") + "text\n",
			front(tags+"status: draft\n") + conflict("status: draft\n", "status: done\n") + "text\n"},
		{"a key added with two values, swapped", "text\n", front("status: done\n") + "text\n",
			front("status: draft\n") + "text\n",
			front("status: done\n") + conflict("status: done\n", "status: draft\n") + "text\n"},
		properties("tags added by both", "tags: a\n", "tags: [a, b]\n", "tags: [a, c, b]\n", "tags: [a, b, c]\n"),
		properties("an empty list filled", "tags:\n", "tags:\n  - a\n", "tags:\n  - b\n", "tags:\n  - a\n  - b\n"),
	})
}
