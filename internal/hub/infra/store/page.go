package store

import (
	"encoding/base64"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
)

// Page asks for one part of a list.
type Page struct {
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" doc:"At most this many items; 100 by default."`
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
}

// List is one page of items.
type List[T any] struct {
	Items      []T    `json:"items"`
	NextCursor string `json:"next_cursor,omitempty" doc:"Absent on the last page."`
}

// ErrCursor refuses a cursor that no list gave out.
var ErrCursor = fault.Invalid("invalid_cursor", "This cursor is not one that this list gave out.")

// Size is the number of items asked for.
func (p Page) Size() int {
	if p.Limit <= 0 {
		return 100
	}
	return min(p.Limit, 1000)
}

// After returns the key that Cursor was made from.
func (p Page) After() (string, error) {
	key, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil {
		return "", ErrCursor
	}
	return string(key), nil
}

// Offset is After for a list that is paged by position.
func (p Page) Offset() (int, error) {
	after, err := p.After()
	if err != nil || after == "" {
		return 0, err
	}
	offset, err := strconv.Atoi(after)
	if err != nil || offset < 0 || offset > 1<<30 {
		return 0, ErrCursor
	}
	return offset, nil
}

// Cursor wraps the key of a page's last item.
func Cursor(key string) string { return base64.RawURLEncoding.EncodeToString([]byte(key)) }

// Slice pages a list that is already in memory.
func Slice[T any](all []T, p Page) (List[T], error) {
	offset, err := p.Offset()
	if err != nil {
		return List[T]{}, err
	}
	end := min(offset+p.Size(), len(all))
	list := List[T]{Items: append([]T{}, all[min(offset, end):end]...)}
	if end < len(all) {
		list.NextCursor = Cursor(strconv.Itoa(end))
	}
	return list, nil
}

// Paged pages a query that ends in its WHERE clause. order is a unique text expression, perhaps followed by " DESC".
func Paged[T any](tx *Tx, p Page, order, query string, args ...any) (List[T], error) {
	after, err := p.After()
	if err != nil {
		return List[T]{}, err
	}
	key, descending := strings.CutSuffix(order, " DESC")
	query = strings.Replace(query, "SELECT ", "SELECT "+key+" AS page_key, ", 1)
	if after != "" {
		beyond := " > $"
		if descending {
			beyond = " < $"
		}
		query += " AND " + key + beyond + strconv.Itoa(len(args)+1)
	}
	query += " ORDER BY " + order + " LIMIT $" + strconv.Itoa(len(args)+2)

	type keyed struct {
		PageKey string
		Item    T `db:"inline"`
	}
	rows, err := All[keyed](tx, query, append(args, after, p.Size()+1)...)
	if err != nil {
		return List[T]{}, err
	}
	list := List[T]{Items: make([]T, 0, len(rows))}
	for i, row := range rows {
		if i == p.Size() {
			list.NextCursor = Cursor(rows[i-1].PageKey)
			break
		}
		list.Items = append(list.Items, row.Item)
	}
	return list, nil
}
