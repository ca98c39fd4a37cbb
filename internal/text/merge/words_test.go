package merge_test

import (
	"fmt"
	"testing"
)

func TestAValueIsNeverCut(t *testing.T) {
	values := [][3]string{
		{"2026-01-15", "2026-01-31", "2026-02-15"},
		{"10:00", "10:30", "11:00"},
		{"10.50", "12.50", "10.99"},
		{"15 Jan 2026", "31 Jan 2026", "15 Jan 2027"},
		{"15 Jan 2026", "31 Jan 2026", "15 Feb 2026"},
		{"January 15, 2026", "February 15, 2026", "January 15, 2027"},
		{"Monday, 15 January", "Tuesday, 15 January", "Monday, 15 March"},
		{"the 15th of January", "the 31st of January", "the 15th of February"},
		{"15. Januar 2026", "31. Januar 2026", "15. Januar 2027"},
		{"15. Januar", "31. Januar", "15. Februar"},
		{"15 de enero de 2026", "31 de enero de 2026", "15 de enero de 2027"},
		{"1/15/2026", "2/15/2026", "1/31/2026"},
		{"2026-01-15 10:00 UTC", "2026-01-16 10:00 UTC", "2026-01-15 10:00 GMT"},
		{"10:00 - 11:00", "10:30 - 11:00", "10:00 - 10:15"},
		{"10 am", "11 am", "10 pm"},
		{"10 h 30", "11 h 30", "10 h 45"},
		{"1,000.50", "2,000.50", "1,000.75"},
		{"1 000 000", "2 000 000", "1 000 500"},
		{"1\u00a0000,50", "2\u00a0000,50", "1\u00a0000,75"},
		{"5", "-5", "5%"},
		{"$10", "€10", "$12"},
		{"10 USD", "12 USD", "10 EUR"},
		{"USD 10 million", "EUR 10 million", "USD 10 billion"},
		{"five hundred", "six hundred", "five thousand"},
		{"next friday", "last friday", "next monday"},
		{"5 kg", "6 kg", "5 lb"},
		{"v1.2.3", "v2.2.3", "v1.2.4"},
		{"1.2.3-rc.1", "1.3.3-rc.1", "1.2.3-rc.2"},
		{"10.0.0.1", "10.1.0.1", "10.0.0.2"},
		{"+49 30 1234 5678", "+49 40 1234 5678", "+49 30 1234 9999"},
		{"(555) 123-4567", "(666) 123-4567", "(555) 123-9999"},
		{"三十五", "四十五", "三十六"},
		{"三百五十", "四百五十", "三百五十二"},
		{"2026年1月15日", "2026年2月15日", "2026年1月31日"},
		{"十点三十分", "九点三十分", "十点三十五分"},
		{"１０：００", "１１：００", "１０：３０"},
		{"https://a.example/x?p=1", "https://b.example/x?p=1", "https://a.example/x?p=2"},
		{"https://a.example/天气/很好", "https://a.example/空气/很好", "https://a.example/天气/很差"},
		{"ann@a.example", "bob@a.example", "ann@b.example"},
		{"[it](<my old notes/a b.md>)", "[it](<our old notes/a b.md>)", "[it](<my old notes/a c.md>)"},
		{"[[Plan for the year]]", "[[Budget for the year]]", "[[Plan for the month]]"},
		{"`rm -r the build dir`", "`ls -r the build dir`", "`rm -r the build cache`"},
		{"``a ` b c d``", "``x ` b c d``", "``a ` b c y``"},
	}
	for _, around := range []string{
		"%s", "It has long been agreed that we go with %s, as you know.\n", "- [ ] please go and check on %s\n",
		"**%s**\n", "我们已经决定了是%s，请大家注意。\n", "| a | b |\n|---|---|\n| when | %s |\n",
		"```\nlet the value be %s\n```\n", "---\ndue: %s\n---\n",
	} {
		for _, v := range values {
			base := fmt.Sprintf(around, v[0])
			eitherOrder(t, []example{{base, base, fmt.Sprintf(around, v[1]), fmt.Sprintf(around, v[2]), ""}})
		}
	}
}

func TestWords(t *testing.T) {
	eitherOrder(t, []example{
		{"different words", "the cat sat down\n", "the dog sat down\n", "the cat sat up\n", "the dog sat up\n"},
		{"Chinese", "今天天气很好\n", "明天天气很好\n", "今天天气很差\n", "明天天气很差\n"},
		{"two values", "Meet on 2026-01-15 at 10:00.", "Meet on 2026-01-31 at 10:00.", "Meet on 2026-01-15 at 11:30.",
			"Meet on 2026-01-31 at 11:30."},
		{"two counts", "3 apples and 5 pears", "4 apples and 5 pears", "3 apples and 6 pears", "4 apples and 6 pears"},
		{"a link's text and target",
			"See [the plan](a.md) now", "See [the budget](a.md) now", "See [the plan](b.md) now",
			"See [the budget](b.md) now"},
		{"a sentence after an edit", "We ship today.\n", "We ship tomorrow.\n", "We ship today. Tell Bo.\n",
			"We ship tomorrow. Tell Bo.\n"},
		{"the same edit and another", "a b c d e\n", "a X c d e\n", "a X c d Y\n", "a X c d Y\n"},
		{"a heading's level and text", "# The plan\n", "## The plan\n", "# The new plan\n", "## The new plan\n"},
		{"neighbouring words", "red cat\n", "blue cat\n", "red dog\n", "blue dog\n"},
		{"a name", "Ask Ann Lee for it\n", "Ask Bob Lee for it\n", "Ask Ann Kim for it\n", ""},
		{"a double negative",
			"I think we will ship it\n", "I think we will not ship it\n", "I think we won't ship it\n", ""},
		{"words that would run together", "a b\n", "a-b\n", "ab\n", ""},
		{"a rewritten line", "Ann owes the club money\n", "Bob left the party early\n", "Ann owes the old club money\n",
			""},
		{"the end of a phrase", "milk\n", "milk, eggs\n", "milk and tea\n", ""},
		{"the same blank", "Owner:\n", "Owner: Ann\n", "Owner: Bob\n", ""},
		{"the same blank in a sentence",
			"We meet in room today.", "We meet in room 4 today.", "We meet in room 7 today.", ""},
		{"two answers", "Do we ship?\n", "Do we ship? Yes.\n", "Do we ship? No.\n", ""},
		{"an empty item", "- \n", "- a\n", "- b\n", ""},
		{"records that look alike", "Ann owes 10\nBob owes 20\n", "Bob owes 25\n", "Ann still owes 10\nBob owes 20\n",
			""},
	})
	inOrder(t, []example{
		{"two sentences", "It works.\n", "It works. Ann tried.\n", "It works. Bob too!\n",
			"It works. Ann tried. Bob too!\n"},
		{"two sentences between", "One. Four.", "One. Two. Four.", "One. Three. Four.", "One. Two. Three. Four."},
		{"two sentences before", "It works.", "Ann tried. It works.", "Bob too. It works.",
			"Ann tried. Bob too. It works."},
		{"two Chinese sentences", "天气很好。", "天气很好。我去。", "天气很好。他来。", "天气很好。我去。他来。"},
	})
}

func TestRewrapping(t *testing.T) {
	const (
		base   = "The quick brown fox jumps\nover the lazy dog and runs\nfar away from home.\n"
		narrow = "The quick brown\nfox jumps over the\nlazy dog and runs far\naway from home.\n"
		joined = "The quick brown fox jumps over the lazy dog and runs far away from home.\n"
		edited = "The quick brown fox jumps\nover the sleepy dog and runs\nfar away from home.\n"
	)
	eitherOrder(t, []example{
		{"narrower", base, narrow, edited,
			"The quick brown\nfox jumps over the\nsleepy dog and runs far\naway from home.\n"},
		{"joined", base, joined, edited,
			"The quick brown fox jumps over the sleepy dog and runs far away from home.\n"},
		{"wrapped", joined, base, "The quick brown fox jumps over the sleepy dog and runs far away from home.\n",
			edited},
		{"a word deleted at a break", base, narrow,
			"The quick brown fox\nover the lazy dog and runs\nfar away from home.\n",
			"The quick brown\nfox over the\nlazy dog and runs far\naway from home.\n"},
		{"against a deletion", "a\n\n" + base, "a\n\n" + narrow, "a\n", "a\n"},
		{"against a rewrite", base, narrow, "Something else.\n", "Something else.\n"},
		{"a quote", "> one two three\n> four five\n", "> one two\n> three four five\n", "> one two three\n> four six\n",
			"> one two\n> three four six\n"},
		{"an item", "- one two three four\n- b\n", "- one two\n  three four\n- b\n", "- one two three five\n- c\n",
			"- one two\n  three five\n- c\n"},
		{"an item, and one added",
			"- one two three four\n", "- one two\n  three four\n- new\n", "- one two three five\n",
			"- one two\n  three five\n- new\n"},
		{"a paragraph split", "We ship. They test it.\n", "We ship.\n\nThey test it.\n", "We ship. They test all.\n",
			"We ship.\n\nThey test all.\n"},
		{"Chinese", "今天天气很好我们去公园\n", "今天天气很好\n我们去公园\n", "今天天气很好我们去学校\n", "今天天气很好\n我们去学校\n"},
		{"a wrapped date", "It is due on 15\nJanuary at noon\n",
			"It is due on 31\nJanuary at noon\n",
			"It is due on 15\nFebruary at noon\n",
			""},
		{"a wrapped code span", "Now run `rm -r\nthe dir` in there\n",
			"Now run `ls -r\nthe dir` in there\n",
			"Now run `rm -r\nthe top` in there\n",
			""},
		{"around a wrapped date", "It is due on 15\nJanuary at noon\n", "It was due on 15\nJanuary at noon\n",
			"It is due on 15\nJanuary at dawn\n",
			"It was due on 15\nJanuary at dawn\n"},
		{"numbered lines are not wrapped", "line 1\nline 2\n", "line 10\nline 2\n", "line 1\nline 20\n",
			"line 10\nline 20\n"},
		{"inside a date",
			"It is due 15 Jan 2026 at noon\n", "It is due 15\nJan 2026 at noon\n", "It is due 31 Jan 2026 at noon\n",
			"It is due 31 Jan 2026 at noon\n"},
	})
	inOrder(t, []example{{"by both", base, narrow, joined, narrow}})
}
