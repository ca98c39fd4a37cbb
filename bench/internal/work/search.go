package work

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Hits is how many results a search asks for.
const Hits = 20

// A Query is a word, with the titles of the notes that hold it.
type Query struct {
	Word   string
	Titles map[string]bool
}

// Queries returns words to search the first n notes for. In turn they occur in up to 0.1%, 1% and 10% of the notes.
// None is part of another word, so a search by substring and one by word have the same right answer.
func Queries(n int) []Query {
	const perBand = 20
	holders := map[string][]int{}
	for i := range n {
		text := strings.ToLower(Title(i) + " " + Body(i, BodySize))
		for w := range strings.FieldsFuncSeq(text, func(r rune) bool { return !unicode.IsLetter(r) }) {
			if notes := holders[w]; len(notes) == 0 || notes[len(notes)-1] != i {
				holders[w] = append(notes, i)
			}
		}
	}
	all := strings.Join(vocabulary(), " ")
	mostHolders := []int{n / 1000, n / 100, n / 10}
	var bands [3][]Query
	for count := range vocabularySize {
		w := vocabulary()[Scatter(count, vocabularySize)]
		band := slices.IndexFunc(mostHolders, func(most int) bool { return len(holders[w]) <= most })
		if len(holders[w]) == 0 || band < 0 || len(bands[band]) == perBand || strings.Count(all, w) > 1 {
			continue
		}
		q := Query{w, map[string]bool{}}
		for _, i := range holders[w] {
			q.Titles[Title(i)] = true
		}
		bands[band] = append(bands[band], q)
	}
	var mixed []Query
	for i := range min(len(bands[0]), len(bands[1]), len(bands[2])) {
		mixed = append(mixed, bands[0][i], bands[1][i], bands[2][i])
	}
	return mixed
}

// Want is how many results the query must get.
func (q Query) Want() int { return min(Hits, len(q.Titles)) }

// Check fails unless the titles are a full page of different notes that hold the word.
func (q Query) Check(titles []string) error {
	for i, title := range titles {
		if !q.Titles[title] || slices.Contains(titles[:i], title) {
			return fmt.Errorf("a search for %s found %q wrongly or twice", q.Word, title)
		}
	}
	if len(titles) != q.Want() {
		return fmt.Errorf("a search for %s found %d notes, not %d", q.Word, len(titles), q.Want())
	}
	return nil
}
