package scim

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/field"
	filter "github.com/scim2/filter-parser/v2"
)

// parse limits the size of a filter or a path before the parser sees it, since the parser backtracks.
func parse[T any](text string, parser func([]byte) (T, error)) (none T, _ error) {
	if len(text) > 2000 || strings.Count(text, "(") > 20 {
		return none, errors.New("it is too long")
	}
	return parser([]byte(strings.TrimSpace(text)))
}

// Entra ID asks for emails[type eq "work"].value eq "x", which the RFC writes with both tests inside the brackets.
var testAfterBrackets = regexp.MustCompile(`^(\w+)\[([^\[\]]+)\]\.(\w+ \w+ "(?:[^"\\]|\\.)*")`)

func parseFilter(text string) (filter.Expression, error) {
	return parse(testAfterBrackets.ReplaceAllString(text, "$1[$2 and $3]"), filter.ParseFilterNumber)
}

// lookUp reads an attribute by its name, in any case.
func lookUp(d Document, name string) any {
	if value, ok := d[name]; ok {
		return value
	}
	for key, value := range d {
		if strings.EqualFold(key, name) {
			return value
		}
	}
	return nil
}

// valuesAt returns every value that a path leads to.
func valuesAt(d Document, path filter.AttributePath) []any {
	if extension, ok := lookUp(d, path.URI()).(Document); ok {
		d = extension
	}
	found := lookUp(d, path.AttributeName)
	values, ok := found.([]any)
	if !ok {
		values = []any{found}
	}
	if path.SubAttribute == nil {
		return values
	}
	parts := make([]any, len(values))
	for i, value := range values {
		item, _ := value.(Document)
		parts[i] = lookUp(item, *path.SubAttribute)
	}
	return parts
}

// matches evaluates a filter (RFC 7644, section 3.4.2.2).
func matches(e filter.Expression, d Document) bool {
	switch e := e.(type) {
	case *filter.LogicalExpression:
		if e.Operator == filter.AND {
			return matches(e.Left, d) && matches(e.Right, d)
		}
		return matches(e.Left, d) || matches(e.Right, d)
	case *filter.NotExpression:
		return !matches(e.Expression, d)
	case *filter.ValuePath:
		return slices.ContainsFunc(valuesAt(d, e.AttributePath), func(value any) bool {
			item, ok := value.(Document)
			return ok && matches(e.ValueFilter, item)
		})
	case *filter.AttributeExpression:
		return slices.ContainsFunc(valuesAt(d, e.AttributePath), func(value any) bool { return compare(e, value) })
	}
	return false
}

// operand is the text that a test compares with. The parser leaves a string's escapes in it.
func operand(e *filter.AttributeExpression) string {
	text := fmt.Sprint(e.CompareValue)
	_ = json.Unmarshal([]byte(`"`+text+`"`), &text)
	return text
}

// compare reports whether one value passes a test.
func compare(e *filter.AttributeExpression, value any) bool {
	present := value != nil && value != ""
	switch {
	case e.Operator == filter.PR:
		return present
	case e.CompareValue == nil:
		return present == (e.Operator == filter.NE)
	case !present:
		return e.Operator == filter.NE
	}
	if item, ok := value.(Document); ok {
		value = item["value"]
	}
	have, want := fmt.Sprint(value), operand(e)
	switch strings.ToLower(e.AttributePath.AttributeName) {
	case "id", "externalid": // these are compared exactly
	case "meta":
		if t, err := time.Parse(time.RFC3339, want); err == nil {
			want = t.UTC().Format(timeLayout)
		}
	default:
		have, want = field.Key(have), field.Key(want)
	}
	switch e.Operator {
	case filter.NE:
		return have != want
	case filter.CO:
		return strings.Contains(have, want)
	case filter.SW:
		return strings.HasPrefix(have, want)
	case filter.EW:
		return strings.HasSuffix(have, want)
	case filter.GT:
		return have > want
	case filter.GE:
		return have >= want
	case filter.LT:
		return have < want
	case filter.LE:
		return have <= want
	}
	return have == want
}
