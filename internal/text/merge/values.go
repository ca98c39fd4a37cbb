package merge

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	cjkNumerals = "〇零一二三四五六七八九十百千万萬亿億兆两兩廿卅半壹贰貳叁參肆伍陆陸柒捌玖拾佰仟"
	// cjkUnits hold the numbers of a date, a time or a price together.
	cjkUnits = "年月日号號时時点點分秒元円块塊角毛："
)

// The words that belong to a number next to them. So does any word between two small numbers, whatever its language.
var (
	monthNames   = wordSet(months)
	beforeNumber = wordSet(months + " " + weekdays + " " + currencies)
	afterNumber  = wordSet(months + " am pm a.m p.m utc gmt % hundred thousand million billion " + currencies)
	numberWords  = wordSet("one two three four five six seven eight nine ten eleven twelve " +
		"twenty thirty forty fifty sixty seventy eighty ninety")
	// These join any two numbers, as in 10:00 - 11:00 or (555) 123-4567. The other connectors join only small ones.
	rangeMarks = wordSet("- – )")
	connectors = wordSet(", . of de - – / + ( )")
)

const (
	months = "jan feb mar apr may jun jul aug sep sept oct nov dec " +
		"january february march april june july august september october november december " +
		"januar februar märz mai juni juli oktober dezember"
	weekdays   = "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday"
	currencies = "$ € £ ¥ usd eur gbp chf jpy cny"
)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func inSet(set map[string]bool, t token) bool {
	return len(t.text) < 10 && set[strings.ToLower(t.text)]
}

// isOrdinaryWord is true for letters of a script with spaces, unless they spell a part of a number or a date.
func isOrdinaryWord(text string) bool {
	t := token{text: text}
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsLetter(r) && !isUnspaced(r) }) == "" &&
		!inSet(beforeNumber, t) && !inSet(afterNumber, t) && !inSet(numberWords, t)
}

// valueSpans reports whether a date, a code span or a link is wrapped from one line onto the next.
func valueSpans(above, below string) bool {
	if len(above)+len(below) > sampleBytes || startsBlock(below) {
		return false
	}
	isMonth := func(word string) bool { return inSet(monthNames, token{text: strings.Trim(word, ",.")}) }
	return slices.ContainsFunc(tokenize(above+below), func(t token) bool {
		if !strings.Contains(t.text, "\n") {
			return false
		}
		return strings.ContainsAny(t.text[:1], "`[(") || slices.ContainsFunc(strings.Fields(t.text), isMonth)
	})
}

// joinValues makes one token of each value that is written in several, such as 15 Jan 2026, 10 000 or 三十五.
// The tokens are those of text, from its start.
func joinValues(text string, tokens []token) []token {
	joined := tokens[:0]
	at := 0
	for i := 0; i < len(tokens); {
		gap := tokens[i].gap
		start := at + len(gap)
		end := i + valueLength(tokens[i:])
		for ; i < end; i++ {
			at += len(tokens[i].gap) + len(tokens[i].text)
		}
		joined = append(joined, token{gap, text[start:at]})
	}
	return joined
}

// valueLength counts the tokens of the value that tokens begin with. It is 1 for anything else.
func valueLength(tokens []token) int {
	n := 0
	for lead := 0; lead < 2 && inSet(beforeNumber, peek(tokens, n)); lead++ {
		n = skipConnectors(tokens, n+1)
	}
	if !isNumber(peek(tokens, n)) {
		return 1
	}
	for {
		last := tokens[n]
		next := skipConnectors(tokens, n+1)
		word := peek(tokens, next)
		beyond := skipConnectors(tokens, next+1)
		adjacent := next == n+1
		switch {
		case isNumber(word) && (adjacent || inSet(rangeMarks, tokens[n+1])):
			n = next
		case isNumber(word) && isBareNumber(word) && (isBareNumber(last) || !isNumber(last)):
			n = next
		case inSet(afterNumber, word) && (adjacent || isBareNumber(last)):
			n = next
		case adjacent && isNumber(last) && isCJKUnit(word):
			n = next
		case isBareNumber(last) && isWord(word.text) && isBareNumber(peek(tokens, beyond)):
			n = beyond
		default:
			return n + 1
		}
	}
}

// peek returns an empty token past the end, and past the end of the paragraph.
func peek(tokens []token, i int) token {
	if i >= len(tokens) || i > 0 && strings.Count(tokens[i].gap, "\n") > 1 {
		return token{}
	}
	return tokens[i]
}

func skipConnectors(tokens []token, i int) int {
	for end := i + 2; i < end && inSet(connectors, peek(tokens, i)); {
		i++
	}
	return i
}

// isNumber is true for 15, 10:30, $10, -2 and 五, and false for a word with a digit in it.
func isNumber(t token) bool {
	r, _ := utf8.DecodeRuneInString(strings.TrimLeft(t.text, "+-−$€£¥"))
	return unicode.IsDigit(r) || r >= 0x3000 && strings.ContainsRune(cjkNumerals, r)
}

// isBareNumber is true for what could be the day or the year of a date.
func isBareNumber(t token) bool {
	digits := strings.TrimRightFunc(t.text, unicode.IsLetter)
	return digits != "" && len(t.text) <= 6 && strings.TrimFunc(digits, unicode.IsDigit) == ""
}

func isCJKUnit(t token) bool { return len(t.text) == len("年") && strings.Contains(cjkUnits, t.text) }
