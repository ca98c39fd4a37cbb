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
	// stillFor is how long any other file must stay the same, and stalledFor the same if a program has it open.
	stillFor, stalledFor = 2 * time.Second, time.Minute
)

// Sightings holds, by path, since when each large file has been as it is.
type Sightings map[string]sighting

type sighting struct {
	stamp disk.Stamp
	since time.Time
}

func (s Sightings) forgetOld() {
	maps.DeleteFunc(s, func(_ string, seen sighting) bool { return time.Since(seen.since) > 2*stalledFor })
}

// growing reports whether a file seems to be still on its way, as in a copy, a download or a recording.
func (s *Scanner) growing(e *plan.Entry) bool {
	if e.Kind == protocol.KindNote && e.Size <= smallNote {
		return false
	}
	if s.Sightings != nil {
		if s.Sightings[e.Path].stamp != e.Stamp {
			s.Sightings[e.Path] = sighting{e.Stamp, time.Now()}
		}
		if time.Since(s.Sightings[e.Path].since) < stillFor {
			return true
		}
	}
	return time.Since(time.Unix(0, e.Modified)).Abs() < stalledFor && s.Folder.Writers(e.Path) == disk.SomeWriter
}
