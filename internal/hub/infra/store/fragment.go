package store

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Fragment is a piece of SQL with arguments of its own, such as an access.Filter. A query takes it as argument n
// and names it as {n}. It is an error to pass a fragment that the query does not name.
type Fragment interface {
	Fragment() (text string, args []any)
}

type fragment struct {
	text string
	args []any
}

func (f fragment) Fragment() (string, []any) { return f.text, f.args }

// SQL makes a Fragment. Its text numbers its own arguments from 1, and may name further fragments.
func SQL(text string, args ...any) Fragment { return fragment{text, args} }

// And joins conditions, of which there must be at least one.
func And(conditions ...Fragment) Fragment {
	names := make([]string, len(conditions))
	args := make([]any, len(conditions))
	for i, condition := range conditions {
		names[i] = "({" + strconv.Itoa(i+1) + "})"
		args[i] = condition
	}
	return SQL(strings.Join(names, " AND "), args...)
}

// part is a query or one of its fragments, after all their arguments have been put in one list.
type part struct {
	text string
	// place is where a fragment itself stands in that list, counted from 1. It is 0 for the query.
	place int
	// Its own arguments are the count that follow the first offset.
	offset, count int
}

// flatten returns a query's arguments followed by those of its fragments, and the fragments.
func flatten(args []any) (all []any, fragments []part) {
	all = slices.Clip(args)
	for i := 0; i < len(all); i++ {
		if f, ok := all[i].(Fragment); ok {
			text, own := f.Fragment()
			fragments = append(fragments, part{text: text, place: i + 1, offset: len(all), count: len(own)})
			all = append(all, own...)
		}
	}
	return all, fragments
}

// fragmentsKey differs for any two lists of fragments that splice would treat differently.
func fragmentsKey(fragments []part) string {
	size := 0
	for _, f := range fragments {
		size += len(f.text) + 16
	}
	var key strings.Builder
	key.Grow(size)
	for _, f := range fragments {
		key.WriteString(f.text)
		for _, n := range [...]int{f.place, f.offset, f.count} {
			key.WriteByte(0)
			key.WriteString(strconv.Itoa(n))
		}
		key.WriteByte(0)
	}
	return key.String()
}

var referencePattern = regexp.MustCompile(`\$\d+|\{\d+\}`)

// splice returns p's text with its fragments filled in, and its arguments numbered by their place in the whole list.
func splice(p part, fragments []part) (string, error) {
	own := map[int]part{}
	for _, f := range fragments {
		if f.place > p.offset && f.place <= p.offset+p.count {
			own[f.place-p.offset] = f
		}
	}
	var text strings.Builder
	named := map[int]bool{}
	done := 0
	for _, at := range referencePattern.FindAllStringIndex(p.text, -1) {
		reference := p.text[at[0]:at[1]]
		n, _ := strconv.Atoi(strings.Trim(reference, "${}"))
		f, isFragment := own[n]
		text.WriteString(p.text[done:at[0]])
		done = at[1]
		switch {
		case n < 1 || n > p.count:
			return "", fmt.Errorf("no argument for %s", reference)
		case isFragment != (reference[0] == '{'):
			return "", fmt.Errorf("%s does not fit its argument: {n} is for a fragment, and $n for a value", reference)
		case isFragment:
			inner, err := splice(f, fragments)
			if err != nil {
				return "", err
			}
			text.WriteString(inner)
			named[n] = true
		default:
			text.WriteString("$" + strconv.Itoa(p.offset+n))
		}
	}
	if len(named) < len(own) {
		return "", fmt.Errorf("%d of its %d fragments are not used", len(own)-len(named), len(own))
	}
	return text.String() + p.text[done:], nil
}
