package gonotes

import (
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/store"
)

// copyState is what one spoke holds of one note or category.
type copyState struct {
	Fields fields
	// Texts are the last bodies that the spoke was sent or has sent, oldest first. A spoke pulls before it pushes,
	// so the base of an edit is often not the last of them.
	Texts []heldText
	// Authored is the latest authored_at that the spoke has seen or sent. It drops a change with an earlier one.
	Authored time.Time
	// Updated is when the spoke was last sent an update, which it may have dropped for an edit of its own.
	Updated time.Time
}

type heldText struct {
	Body string
	At   time.Time
}

const keptTexts = 4

// peer is one of a user's spokes, inside a transaction.
type peer struct {
	tx         *store.Tx
	userID, id string
}

// load returns a spoke's copy, and whether it has one that it was not told to delete.
func (p peer) load(guid key) (copyState, bool, error) {
	row, err := store.One[struct {
		State copyState
		Held  bool
	}](p.tx, `SELECT state, deleted_at IS NULL AS held FROM gonotes_copies
		WHERE user_id = $1 AND peer_id = $2 AND type = $3 AND guid = $4`,
		p.userID, p.id, guid.Type, guid.Name)
	return row.State, row.Held, err
}

// save stores a copy. A stale one is sent again by the next pull.
func (p peer) save(guid key, c copyState, stale bool) error {
	fingerprint := c.Fields.fingerprint()
	if stale {
		fingerprint = ""
	}
	return p.tx.Exec(`INSERT INTO gonotes_copies (user_id, peer_id, type, guid, fingerprint, state)
		VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (user_id, peer_id, type, guid) DO UPDATE SET fingerprint = $5, state = $6`,
		p.userID, p.id, guid.Type, guid.Name, fingerprint, c)
}

// markDeleted records that the spoke knows of a delete.
func (p peer) markDeleted(guid key) error {
	return p.tx.Exec(`UPDATE gonotes_copies SET deleted_at = $now
		WHERE user_id = $1 AND peer_id = $2 AND type = $3 AND guid = $4`, p.userID, p.id, guid.Type, guid.Name)
}

// knowsDeleted reports whether the spoke has been told of a delete, or has sent it.
// Once the record of that is pruned, the spent guid shows it.
func (p peer) knowsDeleted(guid key) (bool, error) {
	return store.One[bool](p.tx, `SELECT COALESCE(
		(SELECT deleted_at IS NOT NULL FROM gonotes_copies
			WHERE user_id = $1 AND peer_id = $2 AND type = $3 AND guid = $4),
		(SELECT NOT live FROM gonotes_guids WHERE user_id = $1 AND type = $3 AND guid = $4),
		FALSE)`, p.userID, p.id, guid.Type, guid.Name)
}

// addText records a body that the spoke holds from now on. Only the last keptTexts are remembered.
func (c *copyState) addText(body string, at time.Time) {
	if len(c.Texts) > 0 && c.Texts[len(c.Texts)-1].Body == body {
		return
	}
	c.Texts = append(c.Texts, heldText{Body: body, At: at})
	c.Texts = c.Texts[max(0, len(c.Texts)-keptTexts):]
}

// bases returns the texts that an edit made at a time may be based on: the one that the clocks point to, then the
// newest first.
func (c copyState) bases(authored time.Time) (bodies []string) {
	likely := len(c.Texts) - 1
	for likely > 0 && c.Texts[likely].At.After(authored) {
		likely--
	}
	for i, text := range slices.Backward(c.Texts) {
		if i == likely {
			bodies = slices.Insert(bodies, 0, text.Body)
		} else {
			bodies = append(bodies, text.Body)
		}
	}
	return bodies
}

// closest picks the base of a whole body. It prefers the first of bases, unless another is much more like the body:
// the spoke's clock may be wrong, or an answer lost. It passes over a text that equals the body, since that means
// that an edit is being undone.
func closest(bases []string, body string) string {
	best, least := bases[0], distance(bases[0], body)
	for _, base := range bases[1:] {
		if d := distance(base, body); base != body && 2*d <= least {
			best, least = base, d
		}
	}
	return best
}

// distance counts the words that only one of two texts has.
func distance(a, b string) (n int) {
	counts := map[string]int{}
	for word := range strings.FieldsSeq(a) {
		counts[word]++
	}
	for word := range strings.FieldsSeq(b) {
		counts[word]--
	}
	for _, count := range counts {
		n += max(count, -count)
	}
	return n
}
