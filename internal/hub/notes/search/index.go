// Package search holds what is derived from notes' text: the full-text index, tags, and links.
//
// A write only marks its note as stale, so that saving and typing stay cheap. A job indexes soon after,
// and every query catches up first, so nobody sees an old answer.
package search

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/markdown"
	"github.com/felloe/felloe/internal/text/words"
)

// Service keeps the index and answers from it.
type Service struct {
	DB    *store.DB
	Notes *note.Service

	indexing sync.Mutex
}

const (
	batchSize = 500
	// maxKey keeps a name, tag or link within what PostgreSQL can index.
	maxKey = 1000
)

// The ranks of a note's names.
const (
	rankTitle = iota
	rankAlias
	rankFormer
)

type document struct {
	ID      string
	Version int64
	Title   string
	Body    string

	num         int64 // in the index, once stored
	former      []string
	facts       markdown.Facts
	title, body string // the words, in the form that the database takes
}

// OnNoteCreated queues the note for the index.
func OnNoteCreated(tx *store.Tx, _ access.Actor, e event.NoteCreated) error {
	return markStale(tx, e.NoteID)
}

// OnNoteSaved queues the note for the index again.
func OnNoteSaved(tx *store.Tx, _ access.Actor, e event.NoteSaved) error {
	return markStale(tx, e.NoteID)
}

func markStale(tx *store.Tx, noteID string) error {
	return tx.Exec(`INSERT INTO stale_notes (note_id) VALUES ($1) ON CONFLICT DO NOTHING`, noteID)
}

// MarkAllStale queues every note, for a database that was restored without its index.
func MarkAllStale(tx *store.Tx) error {
	return tx.Exec(`INSERT INTO stale_notes (note_id) SELECT id FROM notes`)
}

func behind(tx *store.Tx) (bool, error) { return tx.Exists(`SELECT 1 FROM stale_notes`) }

// CatchUp indexes the notes that are stale now. Those written meanwhile can wait, or it might never end.
func (s *Service) CatchUp(ctx context.Context) error {
	if needed, err := store.Returning(ctx, s.DB.Read, behind); !needed {
		return err
	}
	ctx = store.WithSystem(ctx)
	s.indexing.Lock()
	defer s.indexing.Unlock()
	last, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (string, error) {
		return store.One[string](tx, `SELECT MAX(note_id) FROM stale_notes`)
	})
	for after := ""; err == nil && after < last; {
		var found []note.Found
		found, err = store.Returning(ctx, s.DB.Read, func(tx *store.Tx) ([]note.Found, error) {
			return store.All[note.Found](tx, `SELECT n.id, n.kind, n.size FROM stale_notes s CROSS JOIN notes n
				WHERE s.note_id > $1 AND s.note_id <= $2 AND n.id = s.note_id ORDER BY s.note_id LIMIT $3`, after, last, batchSize)
		})
		if len(found) == 0 {
			break
		}
		ids := note.FirstPage(found, batchSize, note.Bodies)
		after, err = ids[len(ids)-1], s.index(ctx, ids)
	}
	return err
}

// index parses outside the write, which then only stores.
func (s *Service) index(ctx context.Context, ids []string) error {
	var postgres bool
	docs, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) ([]document, error) {
		postgres = tx.Postgres()
		docs, err := store.All[document](tx, `SELECT n.id, n.revision AS version, n.title, r.body FROM stale_notes s CROSS JOIN notes n CROSS JOIN revisions r
			WHERE s.note_id IN each($1) AND n.id = s.note_id AND r.note_id = n.id AND r.version = n.revision`, ids)
		for i := 0; i < len(docs) && err == nil; i++ {
			if docs[i].Version > 1 {
				docs[i].former, err = store.All[string](tx, `SELECT DISTINCT title FROM revisions WHERE note_id = $1`, docs[i].ID)
			}
		}
		return docs, err
	})
	if err != nil {
		return err
	}
	for i := range docs {
		d := &docs[i]
		d.facts = markdown.Scan(d.Body)
		if title, body := words.Index(d.Title), words.Index(d.Body); postgres {
			d.body = tsvector(title, body)
		} else {
			d.title, d.body = strings.Join(title, " "), strings.Join(body, " ")
		}
	}
	return s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		if err := note.Lock(tx, ids...); err != nil {
			return err
		}
		docs, err := number(tx, docs)
		for i := 0; i < len(docs) && err == nil; i++ {
			err = docs[i].storeFacts(tx)
		}
		if err != nil {
			return err
		}
		return storeWords(tx, docs)
	})
}

// storeWords runs nothing else between its inserts, and goes by rising number: FTS5 would otherwise write
// a segment for each note, and then spend most of its time merging them.
func storeWords(tx *store.Tx, docs []document) error {
	query := `INSERT OR REPLACE INTO search_words (rowid, title, body) VALUES ($1, $2, $3)`
	if tx.Postgres() {
		query = `INSERT INTO search_words (num, words) VALUES ($1, $3::text::tsvector) ON CONFLICT (num) DO UPDATE SET words = excluded.words`
	}
	slices.SortFunc(docs, func(a, b document) int { return cmp.Compare(a.num, b.num) })
	for _, d := range docs {
		if err := tx.Exec(query, d.num, d.title, d.body); err != nil {
			return err
		}
	}
	return nil
}

// number gives documents their place in the index, and clears what was derived from them before.
// It leaves out a note that is no longer stale: another hub has indexed it, or it was erased.
func number(tx *store.Tx, docs []document) ([]document, error) {
	type row struct {
		ID            string
		Revision, Num int64
	}
	byID := make(map[string]*document, len(docs))
	for i := range docs {
		byID[docs[i].ID] = &docs[i]
	}
	var fresh, known, current []string
	err := store.Each(tx, func(r row) error {
		d := byID[r.ID]
		if d.num = r.Num; d.num == 0 {
			fresh = append(fresh, d.ID)
		} else {
			known = append(known, d.ID)
		}
		if r.Revision == d.Version {
			current = append(current, d.ID)
		}
		return nil
	}, `SELECT n.id, n.revision, (SELECT num FROM search_docs WHERE note_id = n.id) AS num FROM stale_notes s CROSS JOIN notes n
		WHERE s.note_id IN each($1) AND n.id = s.note_id`, slices.Collect(maps.Keys(byID)))
	if err == nil {
		err = store.Each(tx, func(r row) error {
			byID[r.ID].num = r.Num
			return nil
		}, `INSERT INTO search_docs (note_id) SELECT note_id FROM stale_notes WHERE note_id IN each($1) ORDER BY note_id RETURNING note_id AS id, num`, fresh)
	}
	if err == nil {
		err = tx.ExecAll([]string{`DELETE FROM stale_notes WHERE note_id IN each($1)`, `DELETE FROM tags WHERE note_id IN each($2)`,
			`DELETE FROM names WHERE note_id IN each($2)`, `DELETE FROM links WHERE note_id IN each($2)`}, current, known)
	}
	return slices.DeleteFunc(docs, func(d document) bool { return d.num == 0 }), err
}

func (d *document) storeFacts(tx *store.Tx) (err error) {
	insert := func(query, key string, more any) {
		if err == nil && key != "" && len(key) <= maxKey {
			err = tx.Exec(query+` ON CONFLICT DO NOTHING`, d.ID, key, more)
		}
	}
	for _, tag := range d.facts.Tags {
		insert(`INSERT INTO tags (note_id, tag) VALUES ($1, $2)`, storable(tag), nil)
	}
	for rank, names := range [][]string{rankTitle: {d.Title}, rankAlias: d.facts.Aliases, rankFormer: d.former} {
		for _, name := range names {
			insert(`INSERT INTO names (note_id, name, rank) VALUES ($1, $2, $3)`, nameKey(name), rank)
			// A link may use the name of the note's file in a spoke or an export.
			if safe := filename.Safe(name); safe != name && rank != rankAlias {
				insert(`INSERT INTO names (note_id, name, rank) VALUES ($1, $2, $3)`, nameKey(safe), rank)
			}
		}
	}
	for _, link := range d.facts.Links {
		if target := storable(link.Target); len(target) <= maxKey {
			for _, name := range parseTarget(target).keys() {
				insert(`INSERT INTO links (note_id, name, target) VALUES ($1, $2, $3)`, name, target)
			}
		}
	}
	return err
}

// storable drops what a percent-escape or a YAML escape can smuggle into otherwise valid text.
func storable(text string) string { return field.Clip(text, len(text)) }

func nameKey(name string) string { return field.Clip(field.Key(storable(name)), maxKey) }

// tsvector writes words in PostgreSQL's text form, the title's with the highest weight. A vector holds at most
// 1 MB, which only a note with some 70,000 different words reaches; words past that are left out.
func tsvector(title, body []string) string {
	const maxBytes, maxPositions, lastPosition = 1_000_000, 8, 16383
	var b strings.Builder
	seen, bytes := map[string]int{}, 0
	for i, word := range append(title, body...) {
		if seen[word] == 0 {
			bytes += len(word) + 3
		}
		if seen[word]++; seen[word] > maxPositions || seen[word] > 1 && i > lastPosition {
			continue
		}
		if bytes += 2; bytes > maxBytes {
			break
		}
		b.WriteString("'" + word + "':" + strconv.Itoa(min(i+1, lastPosition)))
		if i < len(title) {
			b.WriteByte('A')
		}
		b.WriteByte(' ')
	}
	return b.String()
}
