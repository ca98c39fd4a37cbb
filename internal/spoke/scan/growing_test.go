package scan

import (
	"testing"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/plan"
)

// The files here are dated long ago, as a copy's may be, so only earlier observations can show that they grow.
func TestAFileIsGrowingUntilItHasBeenStillForAWhile(t *testing.T) {
	const size = smallNote + 1
	longAgo := time.Now().Add(-stillFor)
	for name, c := range map[string]struct {
		kind    protocol.Kind
		size    int64
		seen    Observations
		growing bool
	}{
		"a new file":       {protocol.KindFile, 1, Observations{}, true},
		"a large note":     {protocol.KindNote, size, Observations{}, true},
		"a small note":     {protocol.KindNote, smallNote, Observations{}, false},
		"grown since":      {protocol.KindFile, size, Observations{"name": {disk.Stamp{Size: 1}, longAgo}}, true},
		"the same since":   {protocol.KindFile, size, Observations{"name": {disk.Stamp{Size: size}, longAgo}}, false},
		"in a single sync": {protocol.KindFile, size, nil, false},
	} {
		s := &Scanner{Observations: c.seen}
		e := &plan.Entry{Path: "name", Kind: c.kind, Info: disk.Info{Stamp: disk.Stamp{Size: c.size}}}
		if got := s.isGrowing(e); got != c.growing {
			t.Errorf("%s: growing is %v", name, got)
		}
	}
}
