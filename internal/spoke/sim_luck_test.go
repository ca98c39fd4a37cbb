package spoke_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"syscall"
)

// syncWithBadLuck lets one thing happen between two steps of a sync, on the disk or on the network.
func (s *sim) syncWithBadLuck(d *simFolder) {
	countdown := s.IntN(25)
	roll := s.IntN(10)
	canSwap := s.IntN(4) > 0
	due := func(at string) bool {
		countdown--
		if countdown == -1 {
			s.log("%s: bad luck %d at %s", d.name, roll, at)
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
			s.sync(s.folders[(slices.Index(s.folders, d)+1+s.IntN(3))%4])
		case 6, 7:
			s.work(d)
		default: // These are for the network only.
		}
		return nil
	}
	d.step = func(name string) error {
		if strings.HasPrefix(name, "exchange") && !canSwap {
			return errors.ErrUnsupported
		}
		// Reads depend on timing, and listings are many: neither counts, so that a seed tells the same story again.
		uncountedListing := strings.HasPrefix(name, "list") && (strings.Count(name, "/") != 1 || roll < 3)
		if strings.HasPrefix(name, "read") || uncountedListing || !due(name) {
			return nil
		}
		defer s.noteOverwrite(d, name)
		return meddle()
	}
	away := false
	d.exchange = func(r *http.Request) (*http.Response, error) {
		if away {
			return nil, errLost
		}
		if !due(path.Base(r.URL.Path)) {
			return s.throughProxy(d, r)
		}
		again := replay(r)
		switch roll {
		case 1: // The answer is lost, and the network with it.
			away = true
			s.throughProxy(d, again())
			return nil, errLost
		case 2: // The request arrives twice.
			s.throughProxy(d, again())
			return s.throughProxy(d, again())
		case 8: // Only the answer is lost.
			s.throughProxy(d, again())
			return nil, errLost
		case 9: // The packets are dropped without a word, and get through long after the spoke has given up.
			away = true
			s.noteRealMoves(d, again())
			s.late = append(s.late, func() { s.throughProxy(d, again()) })
			return nil, errLost
		default:
			response, err := s.throughProxy(d, again())
			if err = cmp.Or(meddle(), err); err != nil {
				return nil, err
			}
			return response, nil
		}
	}
	s.sync(d)
}

// replay returns a function that gives a request afresh each time.
func replay(r *http.Request) func() *http.Request {
	var body []byte
	if r.Body != nil {
		body, _ = io.ReadAll(r.Body)
	}
	return func() *http.Request {
		again := r.Clone(context.Background())
		again.Body = io.NopCloser(bytes.NewReader(body))
		return again
	}
}

func (s *sim) deliverLate() {
	s.log("a request arrives late")
	s.late[0]()
	s.late = s.late[1:]
}

// throughProxy passes a request on, unless it is too large for the folder's proxy.
func (s *sim) throughProxy(d *simFolder, r *http.Request) (*http.Response, error) {
	switch {
	case d.limit == 0 || r.ContentLength <= d.limit:
		return s.checked(d, r), nil
	case d.cuts:
		return nil, errLost
	}
	return answer(http.StatusRequestEntityTooLarge, "<html>")
}

// noteOverwrite follows a file that was made while its namesake had stepped aside, where files cannot be swapped.
// The spoke cannot tell that from an editor's save, which replaces the text.
func (s *sim) noteOverwrite(d *simFolder, step string) {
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
