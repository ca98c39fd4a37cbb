package search

import (
	"cmp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/words"
)

// Both databases rank first, so that the access check can stop as soon as it has the best few readable notes.

// matchable is the condition on the rows d of search_docs and n of notes.
func matchable(actor access.Actor, workspaceID string) store.Fragment {
	return store.SQL(`n.id = d.note_id AND n.trashed_at IS NULL AND ($1 = '' OR n.workspace_id = $1) AND {2}`,
		workspaceID, access.Readable(actor, "n"))
}

func rankInPostgres(
	tx *store.Tx, actor access.Actor, terms []words.Term, workspaceID string, want int,
) ([]string, error) {
	allTerms := matchExpression(terms, `'`, `:*`, ` & `)
	anyTerm := matchExpression(terms, `'`, `:*`, ` | `)
	return store.All[string](tx, `SELECT n.id FROM (
			SELECT num, ts_rank(words, $2::text::tsquery, 1) AS rank FROM search_words
			WHERE words @@ $1::text::tsquery ORDER BY 2 DESC, 1 OFFSET 0
		) w CROSS JOIN search_docs d CROSS JOIN notes n
		WHERE d.num = w.num AND {3} ORDER BY w.rank DESC, w.num LIMIT $4`,
		allTerms, anyTerm, matchable(actor, workspaceID), want)
}

// rankInSQLite sorts the matches itself: FTS5 would copy each one's positions into a temporary table to do so.
func rankInSQLite(
	tx *store.Tx, actor access.Actor, terms []words.Term, workspaceID string, want int,
) ([]string, error) {
	type match struct {
		Num   int64
		Score float64
	}
	matches, err := store.All[match](tx, `SELECT rowid AS num, bm25(search_words, 10.0, 1.0) AS score
		FROM search_words WHERE search_words MATCH $1`, matchExpression(terms, `"`, `*`, ` AND `))
	if err != nil {
		return nil, err
	}
	slices.SortFunc(matches, func(a, b match) int {
		return cmp.Or(cmp.Compare(a.Score, b.Score), cmp.Compare(a.Num, b.Num))
	})
	// Access is checked for the best matches first, in growing batches, until enough are readable.
	var ids []string
	for size := want; len(ids) < want && len(matches) > 0; size *= 4 {
		nums := make([]int64, min(size, len(matches)))
		for i := range nums {
			nums[i] = matches[i].Num
		}
		matches = matches[len(nums):]
		readable, err := store.All[string](tx, `SELECT n.id
			FROM json_each($1) w CROSS JOIN search_docs d CROSS JOIN notes n
			WHERE d.num = w.value AND {2} ORDER BY w.rowid LIMIT $3`,
			nums, matchable(actor, workspaceID), want-len(ids))
		if err != nil {
			return nil, err
		}
		ids = append(ids, readable...)
	}
	return ids, nil
}

// matchExpression writes terms in a database's query syntax.
// It needs no escaping, because terms hold only letters, digits and marks.
func matchExpression(terms []words.Term, quote, prefixMark, operator string) string {
	parts := make([]string, len(terms))
	for i, term := range terms {
		parts[i] = quote + term.Text + quote
		if term.Prefix {
			parts[i] += prefixMark
		}
	}
	return strings.Join(parts, operator)
}
