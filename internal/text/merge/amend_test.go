package merge_test

import (
	"testing"

	"github.com/felloe/felloe/internal/text/merge"
)

func TestOnlyTheIncomingSideOfAConflictIsAmended(t *testing.T) {
	conflict := func(incoming string) string {
		return "top\n<<<<<<< current\n150\n=======\n" + incoming + ">>>>>>> incoming\nend\n"
	}
	for name, c := range map[string]struct{ current, base, body, want string }{
		"typed on":               {conflict("12\n"), "top\n12\nend", "top\n120\nend", conflict("120\n")},
		"and a new line":         {conflict("12\n"), "top\n12\nend", "top\n120\neuros\nend", conflict("120\neuros\n")},
		"after the conflict":     {conflict("12\n"), "top\n12\nend", "top\n12\nEND", ""},
		"also outside it":        {conflict("12\n"), "top\n12\nend", "TOP\n120\nend", ""},
		"the other side":         {conflict("12\n"), "top\n150\nend", "top\n151\nend", ""},
		"a line that is twice":   {conflict("end\n"), "top\nend\nend", "top\nend\nEND", ""},
		"only an added line":     {conflict("12\n"), "top\n12\nend", "top\n12\nmore\nend", ""},
		"below a heading's rule": {"top\n=======\n12\n", "top\n=======\n12\n", "top\n=======\n120\n", ""},
	} {
		if got, ok := merge.AmendIncoming(c.current, c.base, c.body); got != c.want || ok != (c.want != "") {
			t.Errorf("%s: got %q, %v", name, got, ok)
		}
	}
}
