package scan

import (
	"maps"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/plan"
)

const (
	// smallNote is the size up to which a note is sent at once. An extra revision of one costs little.
	smallNote = 256 << 10
	// stillFor is how long any other file must stay the same before it is sent.
	stillFor = 2 * time.Second
	// stalledFor takes the place of stillFor while a program has the file open.
	stalledFor = time.Minute
)

// Observations holds, by path, since when each large file has been as it is.
type Observations map[string]observation

type observation struct {
	stamp disk.Stamp
	since time.Time
}

func (s Observations) forgetOld() {
	maps.DeleteFunc(s, func(_ string, seen observation) bool { return time.Since(seen.since) > 2*stalledFor })
}

// isGrowing reports whether a file seems to be still on its way, as in a copy, a download or a recording.
func (s *Scanner) isGrowing(e *plan.Entry) bool {
	if e.Kind == protocol.KindNote && e.Size <= smallNote {
		return false
	}
	if s.Observations != nil {
		if s.Observations[e.Path].stamp != e.Stamp {
			s.Observations[e.Path] = observation{e.Stamp, time.Now()}
		}
		if time.Since(s.Observations[e.Path].since) < stillFor {
			return true
		}
	}
	return time.Since(time.Unix(0, e.Modified)).Abs() < stalledFor && s.Folder.Writers(e.Path) == disk.SomeWriter
}
