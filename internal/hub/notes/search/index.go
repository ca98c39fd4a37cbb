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
	"time"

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
	// Budget is how long one search may take once the index is up to date. Zero is usualBudget.
	Budget time.Duration

	setUp    sync.Once
	indexing turns
}

// maxKey keeps a name, tag or link within what PostgreSQL can index.
const maxKey = 1000

// The ranks of a note's names.
const (
	rankTitle = iota
	rankAlias
	rankFormer
)

// document is a note on its way into the index.
type document struct {
	ID      string
	Version int64
	Title   string
	Body    string
	// Logged says that the revision has just been typed, and that its row lacks the text.
	Logged bool
	// Since is when the first change that the index lacks was made, and Created says that it made the note.
	Since   instant
	Created bool
	dating

	// num is the document's number in the index, once assignNumbers has run.
	num          int64
	formerTitles []string
	facts        markdown.Facts
	// titleWords and bodyWords are in the form that the database takes. For PostgreSQL, bodyWords holds both.
	titleWords, bodyWords string
	// furtherWords are the parts of a long note after bodyWords, of which it had partsBefore.
	furtherWords []string
	partsBefore  int
}

// OnNoteCreated queues the note for the index.
func OnNoteCreated(tx *store.Tx, _ access.Actor, e event.NoteCreated) error {
	return markStale(tx, e.NoteID, true)
}

// OnNoteSaved queues the note for the index again.
func OnNoteSaved(tx *store.Tx, _ access.Actor, e event.NoteSaved) error {
	return markStale(tx, e.NoteID, false)
}

func markStale(tx *store.Tx, noteID string, created bool) error {
	return tx.Exec(`INSERT INTO stale_notes (note_id, since, created) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
		noteID, tx.Batch, created)
}

// MarkAllStale queues every note, for a database that was restored without its index.
func MarkAllStale(tx *store.Tx) error {
	return tx.Exec(`INSERT INTO stale_notes (note_id) SELECT id FROM notes WHERE TRUE ON CONFLICT DO NOTHING`)
}

// index indexes some notes. It parses them before the write begins, so that the write is short.
func (s *Service) index(ctx context.Context, ids []string) error {
	var postgres bool
	docs, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) ([]document, error) {
		postgres = tx.Postgres()
		docs, err := loadDocuments(tx, ids)
		if err != nil {
			return nil, err
		}
		if err := loadDates(tx, docs); err != nil || postgres {
			return docs, err
		}
		return docs, countFurtherParts(tx, docs)
	})
	if err != nil {
		return err
	}
	for i := range docs {
		docs[i].parse(postgres)
		if err := s.date(ctx, &docs[i]); err != nil {
			return err
		}
		if err := s.storeFurtherParts(ctx, &docs[i]); err != nil {
			return err
		}
	}
	for len(docs) > 0 {
		step := store.Leading(docs, rowsPerStep, rowsOf)
		docs = docs[len(step):]
		if err := s.storeDocuments(ctx, step); err != nil {
			return err
		}
	}
	return nil
}

// rowsPerStep make one short write. A short text can have many links, which take a row each.
const rowsPerStep = 2000

func rowsOf(d document) int {
	return len(d.facts.Links) + len(d.facts.Tags) + len(d.facts.Aliases) + len(d.formerTitles) +
		len(d.written) + len(d.gone)
}

func (s *Service) storeDocuments(ctx context.Context, docs []document) error {
	ids := make([]string, len(docs))
	for i, d := range docs {
		ids[i] = d.ID
	}
	return s.DB.WriteShared(ctx, func(tx *store.Tx) error {
		if err := note.Lock(tx, ids...); err != nil {
			return err
		}
		numbered, err := assignNumbers(tx, docs)
		if err != nil {
			return err
		}
		for i := range numbered {
			if err := numbered[i].storeFacts(tx); err != nil {
				return err
			}
		}
		return storeWords(tx, numbered)
	})
}

func loadDocuments(tx *store.Tx, ids []string) ([]document, error) {
	docs, err := store.All[document](tx, `SELECT n.id, n.revision AS version, n.title, r.body, r.logged,
			COALESCE(s.since, 0) AS since, s.created
		FROM stale_notes s CROSS JOIN notes n CROSS JOIN revisions r
		WHERE s.note_id IN each($1) AND n.id = s.note_id AND r.note_id = n.id AND r.version = n.revision`, ids)
	if err != nil {
		return nil, err
	}
	for i := range docs {
		d := &docs[i]
		if d.Logged {
			if d.Body, _, err = note.RevisionText(tx, d.ID, d.Version); err != nil && !note.IsDamaged(err) {
				return nil, err
			}
		}
		if d.Version <= 1 {
			continue
		}
		d.formerTitles, err = store.All[string](tx, `SELECT DISTINCT title FROM revisions WHERE note_id = $1`, d.ID)
		if err != nil {
			return nil, err
		}
	}
	return docs, nil
}

func (d *document) parse(postgres bool) {
	d.facts = markdown.Scan(d.Body)
	if postgres {
		d.bodyWords = tsvector(d.Title, d.Body)
		return
	}
	d.titleWords = strings.Join(words.Index(d.Title), " ")
	d.bodyWords, d.furtherWords = splitWords(d.Body)
}

// storeWords runs nothing else between its inserts, and goes by rising number: FTS5 would otherwise write
// a segment for each note, and then spend most of its time merging them.
func storeWords(tx *store.Tx, docs []document) error {
	query := `INSERT OR REPLACE INTO search_words (rowid, title, body) VALUES ($1, $2, $3)`
	if tx.Postgres() {
		query = `INSERT INTO search_words (num, words) VALUES ($1, $3::text::tsvector)
			ON CONFLICT (num) DO UPDATE SET words = excluded.words`
	}
	slices.SortFunc(docs, func(a, b document) int { return cmp.Compare(a.num, b.num) })
	for _, d := range docs {
		if err := tx.Exec(query, d.num, d.titleWords, d.bodyWords); err != nil {
			return err
		}
	}
	return nil
}

// assignNumbers gives documents their number in the index, and clears what was derived from them before.
// It leaves out a note that is no longer stale: another hub has indexed it, or it was erased.
func assignNumbers(tx *store.Tx, docs []document) ([]document, error) {
	type row struct {
		ID            string
		Revision, Num int64
	}
	byID := make(map[string]*document, len(docs))
	for i := range docs {
		byID[docs[i].ID] = &docs[i]
	}
	// A note that was saved again after it was parsed is not among the upToDate ones, and so stays stale.
	var firstTime, indexedBefore, upToDate []string
	err := store.Each(tx, func(r row) error {
		d := byID[r.ID]
		d.num = r.Num
		if d.num == 0 {
			firstTime = append(firstTime, d.ID)
		} else {
			indexedBefore = append(indexedBefore, d.ID)
		}
		if r.Revision == d.Version {
			upToDate = append(upToDate, d.ID)
		}
		return nil
	}, `SELECT n.id, n.revision, (SELECT num FROM search_docs WHERE note_id = n.id) AS num
		FROM stale_notes s CROSS JOIN notes n
		WHERE s.note_id IN each($1) AND n.id = s.note_id`, slices.Collect(maps.Keys(byID)))
	if err != nil {
		return nil, err
	}
	err = store.Each(tx, func(r row) error {
		byID[r.ID].num = r.Num
		return nil
	}, `INSERT INTO search_docs (note_id)
		SELECT note_id FROM stale_notes WHERE note_id IN each($1) ORDER BY note_id
		RETURNING note_id AS id, num`, firstTime)
	if err != nil {
		return nil, err
	}
	err = tx.ExecAll([]string{
		`DELETE FROM stale_notes WHERE note_id IN each($1)`,
		`DELETE FROM tags WHERE note_id IN each($2)`,
		`DELETE FROM names WHERE note_id IN each($2)`,
		`DELETE FROM links WHERE note_id IN each($2)`,
	}, upToDate, indexedBefore)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(docs, func(d document) bool { return d.num == 0 }), nil
}

// storeFacts stores a document's tags, names and links, and their dates.
func (d *document) storeFacts(tx *store.Tx) error {
	for _, tag := range d.facts.Tags {
		if err := d.insertFact(tx, `INSERT INTO tags (note_id, tag) VALUES ($1, $2)`, storable(tag), nil); err != nil {
			return err
		}
	}
	if err := d.storeNames(tx); err != nil {
		return err
	}
	if err := d.storeDates(tx); err != nil {
		return err
	}
	return d.storeLinks(tx)
}

func (d *document) storeNames(tx *store.Tx) error {
	const insert = `INSERT INTO names (note_id, name, rank) VALUES ($1, $2, $3)`
	for rank, names := range [][]string{rankTitle: {d.Title}, rankAlias: d.facts.Aliases, rankFormer: d.formerTitles} {
		for _, name := range names {
			if err := d.insertFact(tx, insert, nameKey(name), rank); err != nil {
				return err
			}
			// A link may use the name of the note's file in a spoke or an export.
			if safe := filename.Safe(name); safe != name && rank != rankAlias {
				if err := d.insertFact(tx, insert, nameKey(safe), rank); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (d *document) storeLinks(tx *store.Tx) error {
	const insert = `INSERT INTO links (note_id, name, target) VALUES ($1, $2, $3)`
	for _, link := range d.facts.Links {
		target := storable(link.Target)
		if len(target) > maxKey {
			continue
		}
		for _, name := range parseTarget(target).keys() {
			if err := d.insertFact(tx, insert, name, target); err != nil {
				return err
			}
		}
	}
	return nil
}

// insertFact runs an insert with the note's id, key and value as its arguments. It skips a key that cannot be indexed.
func (d *document) insertFact(tx *store.Tx, insert, key string, value any) error {
	if key == "" || len(key) > maxKey {
		return nil
	}
	return tx.Exec(insert+` ON CONFLICT DO NOTHING`, d.ID, key, value)
}

// storable drops what a percent-escape or a YAML escape can smuggle into otherwise valid text.
func storable(text string) string { return field.Clip(text, len(text)) }

func nameKey(name string) string { return field.Clip(field.Key(storable(name)), maxKey) }

// tsvector writes words in PostgreSQL's text form, the title's with the highest weight. A vector holds at most
// 1 MB, which only a note with some 70,000 different words reaches; words past that are left out.
func tsvector(title, body string) string {
	const maxBytes, maxPositions, lastPosition = 1_000_000, 8, 16383
	var b strings.Builder
	seen := map[string]int{}
	bytes, i, inTitle := 0, -1, len(words.Index(title))
	for word := range words.All(title + " " + body) {
		i++
		if seen[word] == 0 {
			bytes += len(word) + 3
		}
		seen[word]++
		if seen[word] > maxPositions || (seen[word] > 1 && i > lastPosition) {
			continue
		}
		bytes += 2
		if bytes > maxBytes {
			break
		}
		b.WriteString("'" + word + "':" + strconv.Itoa(min(i+1, lastPosition)))
		if i < inTitle {
			b.WriteByte('A')
		}
		b.WriteByte(' ')
	}
	return b.String()
}
