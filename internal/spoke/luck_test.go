package spoke_test

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"syscall"
)

// syncWithBadLuck lets one thing happen between two steps of a sync, on the disk or on the network.
func (s *sim) syncWithBadLuck(d *device) {
	countdown, roll, canSwap := s.IntN(25), s.IntN(8), s.IntN(4) > 0
	due := func(at string) bool {
		if countdown--; countdown == -1 {
			s.tell("%s: bad luck %d at %s", s.name(d), roll, at)
		}
		return countdown == -1
	}
	meddle := func() error {
		switch roll {
		case 0, 1, 2:
			panic(crash{})
		case 3:
			return syscall.EIO
		case 4:
			s.useAPI()
		case 5:
			s.sync(s.devices[(slices.Index(s.devices, d)+1+s.IntN(3))%4])
		default:
			s.work(d)
		}
		return nil
	}
	d.step = func(name string) error {
		if strings.HasPrefix(name, "exchange") && !canSwap {
			return errors.ErrUnsupported
		}
		// Reads depend on timing, and listings are many: neither counts, so that a seed tells the same story again.
		if strings.HasPrefix(name, "read") || strings.HasPrefix(name, "list") && (strings.Count(name, "/") != 1 || roll < 3) || !due(name) {
			return nil
		}
		defer s.noteOverwrite(d, name)
		return meddle()
	}
	d.exchange = func(r *http.Request) (*http.Response, error) {
		if !due(path.Base(r.URL.Path)) {
			return s.checked(d, r), nil
		}
		if roll == 2 && r.Body != nil { // The request arrives twice.
			body, _ := io.ReadAll(r.Body)
			r.Body = io.NopCloser(bytes.NewReader(body))
			s.checked(d, r)
			r.Body = io.NopCloser(bytes.NewReader(body))
			return s.checked(d, r), nil
		}
		response := s.checked(d, r)
		if roll == 1 {
			return nil, errLost
		}
		if err := meddle(); err != nil {
			return nil, err
		}
		return response, nil
	}
	s.sync(d)
}

// noteOverwrite follows a file that was made while its namesake had stepped aside, where files cannot be swapped.
// The spoke cannot tell that from an editor's save, which replaces the text.
func (s *sim) noteOverwrite(d *device, step string) {
	name, renaming := strings.CutPrefix(step, "rename ")
	if _, made := d.under(".")[name]; !renaming || !made {
		return
	}
	for aside, content := range d.under(".felloe/tmp") {
		if strings.HasPrefix(aside, "old-") {
			addWords(s.overwritten, content)
		}
	}
}
