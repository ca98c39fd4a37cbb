package merge_test

import "testing"

func TestLists(t *testing.T) {
	eitherOrder(t, []example{
		{"reordered and ticked", "- [ ] rent\n- [ ] milk\n", "- [ ] bank\n- [ ] milk\n- [ ] rent\n",
			"- [x] rent\n- [ ] milk\n",
			"- [ ] bank\n- [ ] milk\n- [x] rent\n"},
		{"reordered and ticked, in like words", "- [ ] pay the rent\n- [ ] buy milk",
			"- [ ] pay the bank\n- [ ] buy milk\n- [ ] pay the rent",
			"- [x] pay the rent\n- [ ] buy milk", "- [ ] pay the bank\n- [ ] buy milk\n- [x] pay the rent"},
		{"ticked and reworded", "- [ ] call Bo today\n", "- [x] call Bo today\n", "- [ ] ring Bo today\n",
			"- [x] ring Bo today\n"},
		{"ticked and extended", "- [ ] milk\n", "- [x] milk\n", "- [ ] milk, two litres\n", "- [x] milk, two litres\n"},
		{"ticked and replaced", "- [ ] pay rent\n", "- [x] pay rent\n", "- [ ] pay bank\n", ""},
		{"ticked and deleted", "- [ ] a\n- [ ] b\n", "- [x] a\n- [ ] b\n", "- [ ] b\n", ""},
		{"indented and edited", "- a\n- b c\n", "- a\n  - b c\n", "- a\n- b c d\n", "- a\n  - b c d\n"},
		{"other bullets", "- a\n- b\n", "* a\n* b\n", "- a\n- c\n", "* a\n* c\n"},
		{"renumbered and edited", "1. a\n2. b\n3. c\n", "1. new\n2. a\n3. b\n4. c\n", "1. a\n2. b too\n3. c\n",
			"1. new\n2. a\n3. b too\n4. c\n"},
		{"renumbered and deleted", "1. a\n2. b\n", "1. new\n2. a\n3. b\n", "1. a\n", "1. new\n2. a\n"},
		{"renumbered by a move", "1. a\n2. b\n3. c\n", "1. c\n2. a\n3. b\n", "1. a\n2. b\n3. c too\n",
			"1. c too\n2. a\n3. b\n"},
		{"a sub-item and a sibling", "- a\n", "- a\n- b\n", "- a\n  - a1\n", "- a\n  - a1\n- b\n"},
		{"a sub-item of a deleted item", "- a\n- b\n", "- a\n", "- a\n- b\n  - b1\n", ""},
		{"an item among deleted ones", "- a\n- b\n- c\n", "- c\n", "- a\n- new\n- b\n- c\n", "- new\n- c\n"},
	})
	inOrder(t, []example{
		{"one item added by both", "- a\n", "- a\n- b\n- c\n", "- a\n- b\n- d\n", "- a\n- b\n- c\n- d\n"},
		{"renumbered by both", "1. a\n2. b\n", "1. x\n2. a\n3. b\n", "1. a\n2. y\n3. z\n4. b\n",
			"1. x\n2. a\n2. y\n3. z\n3. b\n"},
	})
}

func TestMoves(t *testing.T) {
	const a, b, c, d = "First of all.\n", "We ship the new\nversion on Monday.\n", "Then we rest.\n", "That is all.\n"
	const b2 = "We ship the new\nversion on Friday.\n"
	doc := func(first string, rest ...string) string {
		for _, p := range rest {
			first += "\n" + p
		}
		return first
	}
	eitherOrder(t, []example{
		{"a paragraph moved and edited", doc(a, b, c, d, "End\n"), doc(a, c, d, "End\n", b), doc(a, b2, c, d, "End\n"),
			doc(a, c, d, "End\n", b2)},
		{"the last moved to the top", doc(a, c, d), doc(d, a, c), doc(a, c, "That is it.\n"),
			doc("That is it.\n", a, c)},
		{"moved and rewritten", doc(a, c, d), doc(c, d, a), doc("Hello.\n", c, d), doc(c, d, "Hello.\n")},
		{"moved and continued", doc(a, c, d), doc(c, d, a), doc(a+"And more.\n", c, d), doc(c, d, a+"And more.\n")},
		{"moved and deleted", doc(a, c, d), doc(c, d, a), doc(c, d), doc(c, d)},
		{"moved alike", doc(a, c, d), doc(c, d, a), doc(c, "That is it.\n", a), doc(c, "That is it.\n", a)},
		{"moved with an edit, and edited", "- we ship the new version on Monday\n- b\n- c\n",
			"- b\n- c\n- we ship the new version on Friday\n",
			"- they ship the new version on Monday\n- b\n- c\n", "- b\n- c\n- they ship the new version on Friday\n"},
		{"ticked and moved, and edited", "# Open\n- [ ] rent\n- [ ] milk\n# Done\n",
			"# Open\n- [ ] milk\n# Done\n- [x] rent\n",
			"# Open\n- [ ] rent for May\n- [ ] milk\n# Done\n", "# Open\n- [ ] milk\n# Done\n- [x] rent for May\n"},
		{"sub-items go along", "- a\n  - a1\n- b\n  - b1\n", "- b\n  - b1\n- a\n  - a1\n",
			"- a\n  - a1\n  - a2\n- b\n  - b1\n  - b2\n",
			"- b\n  - b1\n  - b2\n- a\n  - a1\n  - a2\n"},
		{"equal sub-items", "- a\n  - [ ] test\n- b\n  - [ ] test\n", "- b\n  - [ ] test\n- a\n  - [ ] test\n",
			"- a\n  - [x] test\n- b\n  - [ ] test\n",
			"- b\n  - [ ] test\n- a\n  - [x] test\n"},
		{"a section takes its additions",
			"# A\n\na\n\n# B\n\nb\n", "# B\n\nb\n\n# A\n\na\n", "# A\n\na\n\na2\n\n# B\n\nb\n\nb2\n",
			"# B\n\nb\n\nb2\n\n# A\n\na\n\na2\n"},
		{"a code block",
			doc("```\nx = 1\n```\n", a, c, d), doc(a, c, d, "```\nx = 1\n```\n"), doc("```\nx = 2\n```\n", a, c, d),
			doc(a, c, d, "```\nx = 2\n```\n")},
		{"moved and changed by both", "- call Ann about rent\n- b\n- c\n- d\n",
			"- b\n- c\n- call Bob about rent\n- d\n",
			"- b\n- c\n- d\n- call Ann about tax\n",
			""},
		{"words moved by both", "a b c d e f g h X\n", "X a b c d e f g h\n", "a b c d X e f g h\n", ""},
		{"different items", "- a\n- b\n- c\n- d\n", "- b\n- c\n- d\n- a\n", "- d\n- a\n- b\n- c\n",
			"- d\n- b\n- c\n- a\n"},
	})
	inOrder(t, []example{
		{"moved by both", doc(a, c, d, b, "End\n"), doc(c, d, a, b, "End\n"), doc(c, d, b, "End\n", a),
			doc(c, d, a, b, "End\n")},
		{"moved by both, swapped", doc(a, c, d, b, "End\n"), doc(c, d, b, "End\n", a), doc(c, d, a, b, "End\n"),
			doc(c, d, b, "End\n", a)},
		{"moved up and down",
			doc("1\n", "2\n", a, "3\n", "4\n"), doc(a, "1\n", "2\n", "3\n", "4\n"), doc("1\n", "2\n", "3\n", "4\n", a),
			doc(a, "1\n", "2\n", "3\n", "4\n")},
		{"a conflict at the new place", "- we meet in the hall at 9\n- b\n- c\n",
			"- b\n- c\n- we meet in the hall at 10\n", "- we meet in the hall at 11\n- b\n- c\n",
			"- b\n- c\n" + conflict("- we meet in the hall at 10\n", "- we meet in the hall at 11\n")},
	})
}

func TestTables(t *testing.T) {
	const head = "| Item | Cost | Who |\n|---|---|---|\n"
	const rent, milk = "| rent | 500 | Ann |\n", "| milk | 2 | Bob |\n"
	const base = head + rent + milk
	const wider = "| Item | Due | Cost | Who |\n|---|---|---|---|\n" +
		"| rent | May | 500 | Ann |\n| milk | now | 2 | Bob |\n"
	const narrower = "| Item | Who |\n|---|---|\n| rent | Ann |\n| milk | Bob |\n"
	eitherOrder(t, []example{
		{"two cells of a row", base, head + "| rent | 600 | Ann |\n" + milk, head + "| rent | 500 | Cy |\n" + milk,
			head + "| rent | 600 | Cy |\n" + milk},
		{"two empty cells", head + "| a | | |\n", head + "| a | 1 | |\n", head + "| a | | Cy |\n",
			head + "| a | 1 | Cy |\n"},
		{"one cell", base, head + "| rent | 600 | Ann |\n" + milk, head + "| rent | 550 | Ann |\n" + milk, ""},
		{"one empty cell", head + "| a | | |\n", head + "| a | 1 | |\n", head + "| a | 2 | |\n", ""},
		{"a row replaced", base, head + "| bank | 9 | Ann |\n" + milk, head + "| rent | 500 | Cy |\n" + milk, ""},
		{"rows sorted", base, head + milk + rent, head + "| rent | 600 | Cy |\n" + milk,
			head + milk + "| rent | 600 | Cy |\n"},
		{"a row above", base, head + "| tea | 500 | Ann |\n| rent | 500 | Cy |\n" + milk,
			head + "| rent | 600 | Ann |\n" + milk,
			head + "| tea | 500 | Ann |\n| rent | 600 | Cy |\n" + milk},
		{"rows renumbered", head + "| 1 | rent | open |\n", head + "| 1 | bank | open |\n| 2 | rent | open |\n",
			head + "| 1 | rent | done |\n",
			head + "| 1 | bank | open |\n| 2 | rent | done |\n"},
		{"padded", base, "| Item | Cost | Who |\n| ---- | ---- | --- |\n| rent | 500  | Ann |\n| milk | 2    | Bob |\n",
			head + "| rent | 600 | Ann |\n",
			"| Item | Cost | Who |\n| ---- | ---- | --- |\n| rent | 600 | Ann |\n"},
		{"a column, a cell and a row", base, wider, head + "| rent | 600 | Ann |\n" + milk + "| tea | 3 | Cy |\n",
			"| Item | Due | Cost | Who |\n|---|---|---|---|\n" +
				"| rent | May | 600 | Ann |\n| milk | now | 2 | Bob |\n| tea | | 3 | Cy |\n"},
		{"a column without a head, and a row", base,
			"| Item |  | Cost | Who |\n|---| --- |---|---|\n| rent |  | 500 | Ann |\n| milk | now | 2 | Bob |\n",
			base + "| tea | 3 | Cy |\n",
			"| Item |  | Cost | Who |\n|---| --- |---|---|\n| rent |  | 500 | Ann |\n| milk | now | 2 | Bob |\n" +
				"| tea | | 3 | Cy |\n"},
		{"two columns", base, wider,
			"| Item | Cost | Who | Paid |\n|---|---|---|---|\n| rent | 500 | Ann | yes |\n| milk | 2 | Bob | no |\n",
			"| Item | Due | Cost | Who | Paid |\n|---|---|---|---|---|\n" +
				"| rent | May | 500 | Ann | yes |\n| milk | now | 2 | Bob | no |\n"},
		{"columns swapped", base, "| Item | Who | Cost |\n|---|---|---|\n| rent | Ann | 500 |\n| milk | Bob | 2 |\n",
			base + "| tea | 3 | Cy |\n",
			"| Item | Who | Cost |\n|---|---|---|\n| rent | Ann | 500 |\n| milk | Bob | 2 |\n| tea | Cy | 3 |\n"},
		{"a column renamed and one added", base, wider, "| Item | Price | Who |\n|---|---|---|\n" + rent + milk,
			"| Item | Due | Price | Who |\n|---|---|---|---|\n| rent | May | 500 | Ann |\n| milk | now | 2 | Bob |\n"},
		{"a column removed", base, narrower, head + rent + "| milk | 2 | Cy |\n",
			"| Item | Who |\n|---|---|\n| rent | Ann |\n| milk | Cy |\n"},
		{"a column removed and edited", base, narrower, head + rent + "| milk | 3 | Bob |\n", ""},
		{"a column removed and a row added", base, narrower, base + "| tea | 3 | Cy |\n", ""},
		{"no outer pipes", "a | b\n--|--\nx | 1\n", "a | c | b\n--|--|--\nx | 5 | 1\n", "a | b\n--|--\nx | 2\n",
			"|a | c | b|\n|--|--|--|\n|x | 5 | 2|\n"},
		{"an escaped pipe",
			head + "| [[a\\|b]] | 1 | x |\n", head + "| [[a\\|b]] | 2 | x |\n", head + "| [[a\\|b]] | 1 | y |\n",
			head + "| [[a\\|b]] | 2 | y |\n"},
	})
}
