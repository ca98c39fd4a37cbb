package access_test

import (
	"testing"

	. "github.com/felloe/felloe/internal/core/access"
)

func with(g Grant, powers Powers) Grant {
	g.Powers = powers
	return g
}

func gardener(path ...Step) Facts {
	return Facts{Active: true, Member: Editor, MemberPowers: Organize, Path: path}
}

func TestPowersTravelWithTheRole(t *testing.T) {
	guest := user(None, owned(with(own(Editor), Share)))
	guest.Guest = true
	for name, c := range map[string]struct {
		facts Facts
		want  Powers
	}{
		"from the workspace":             {gardener(step(), step()), Organize},
		"groups add, from a lower rung":  {gardener(step(with(group(Viewer), Share))), Organize | Share},
		"a higher rung takes none away":  {user(None, step(with(group(Viewer), Share)), step(group(Editor))), Share},
		"one's own grant decides":        {gardener(step(with(group(Editor), Share), own(Editor))), 0},
		"with its own powers":            {gardener(step(with(own(Viewer), Publish))), Publish},
		"also under an admin's role":     {user(None, step(own(Admin)), step(own(Editor))), 0},
		"a restricted note inherits not": {gardener(restricted(group(Editor))), 0},
		"they expire":                    {user(Editor, step(until(with(group(Editor), Share), 0))), 0},
		"an admin has all":               {user(Editor, owned()), AllPowers},
		"a guest has none":               {guest, 0},
		"nor has somebody with no role":  {Facts{Active: true, MemberPowers: Share, Path: []Step{step()}}, 0},
	} {
		if got := Decide(c.facts, now).Powers; got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestRaises(t *testing.T) {
	lent := user(None, step(until(own(Editor), 1)))
	for name, c := range map[string]struct {
		before, after Facts
		want          bool
	}{
		"the same":                   {gardener(step()), gardener(step(), step()), false},
		"less":                       {gardener(step()), gardener(step(own(Viewer))), false},
		"another power":              {gardener(step()), gardener(step(with(group(Viewer), Share))), true},
		"under what one owns":        {gardener(step()), gardener(owned(), step()), true},
		"for longer":                 {lent, user(None, step(until(own(Viewer), 2))), true},
		"once a lower grant expires": {user(None, step(own(Viewer))), user(Editor, step(until(own(Viewer), 1))), true},
	} {
		if got := Raises(c.before, c.after, now); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
