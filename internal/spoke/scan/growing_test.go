package scan

import (
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/plan"
)

// The files here are dated long ago, as a copy's may be, so only their sightings can show that they grow.
func TestAFileIsGrowingUntilItHasBeenStillForAWhile(t *testing.T) {
	const size = smallNote + 1
	longAgo := time.Now().Add(-stillFor)
	for name, c := range map[string]struct {
		kind    protocol.Kind
		size    int64
		seen    Sightings
		growing bool
	}{
		"a new file":       {protocol.KindFile, 1, Sightings{}, true},
		"a large note":     {protocol.KindNote, size, Sightings{}, true},
		"a small note":     {protocol.KindNote, smallNote, Sightings{}, false},
		"grown since":      {protocol.KindFile, size, Sightings{"name": {disk.Stamp{Size: 1}, longAgo}}, true},
		"the same since":   {protocol.KindFile, size, Sightings{"name": {disk.Stamp{Size: size}, longAgo}}, false},
		"in a single sync": {protocol.KindFile, size, nil, false},
	} {
		s := &Scanner{Sightings: c.seen}
		e := &plan.Entry{Path: "name", Kind: c.kind, Info: disk.Info{Stamp: disk.Stamp{Size: c.size}}}
		if got := s.growing(e); got != c.growing {
			t.Errorf("%s: growing is %v", name, got)
		}
	}
}
