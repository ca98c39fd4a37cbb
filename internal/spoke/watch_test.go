package spoke_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/felloe/felloe/internal/spoke"
	"github.com/felloe/felloe/internal/test/kit/service"
)

// online puts a world's hub on a real port, which answers 502 while the hub is stopped.
func online(t testing.TB) *world {
	w := newWorld(t)
	server := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		if h := w.hub.Load(); h != nil {
			h.Handler.ServeHTTP(out, r)
		} else {
			out.WriteHeader(http.StatusBadGateway)
		}
	}))
	t.Cleanup(server.Close)
	w.url = server.URL
	return w
}

type watching struct {
	*device
	ended    chan error
	failures atomic.Int32
	syncs    atomic.Int32
}

func (d *device) watch() *watching {
	d.close()
	d.opts.Transport, d.opts.Pause = nil, nil
	s, err := spoke.Open(d.opts)
	must(d.t, err)
	w := &watching{device: d, ended: make(chan error, 1)}
	ctx, cancel := context.WithCancel(context.Background())
	var done sync.WaitGroup
	done.Go(func() {
		defer s.Close()
		w.ended <- s.Watch(ctx, func(_ spoke.Report, err error) {
			w.syncs.Add(1)
			if err != nil {
				w.failures.Add(1)
			}
		})
	})
	d.t.Cleanup(func() {
		cancel()
		done.Wait()
	})
	service.Eventually(d.t, "the first sync", func() bool { return w.syncs.Load() > 0 })
	return w
}

func (w *watching) gets(want files) {
	w.t.Helper()
	what := fmt.Sprintf("%s to have %.100q", w.user.name, want)
	service.Eventually(w.t, what, func() bool { return maps.Equal(w.files(), want) })
}

func TestWatchingFollowsBothSides(t *testing.T) {
	t.Parallel()
	w := online(t)
	a := w.device(w.ann, files{"Work/Deep/Plan.md": "0"}).watch()
	b := w.device(w.ann, nil).watch()
	c := w.device(w.cy, nil).watch()
	id := w.note("Plan").ID
	for i := range 200 {
		a.save("Work/Deep/Plan.md", fmt.Sprint(i))
	}
	b.gets(files{"Work/Deep/Plan.md": "199"})
	equal(t, "the number of notes", len(w.notes()), 3)

	a.move("Work", "Job")
	b.gets(files{"Job/Deep/Plan.md": "199"})
	b.write("Job/Deep/Plan.md", "from b")
	a.gets(files{"Job/Deep/Plan.md": "from b"})
	a.write("Job/Deep/Plan.md", "from a")
	b.gets(files{"Job/Deep/Plan.md": "from a"})
	equal(t, "the note", w.note("Plan").ID, id)

	grant := w.grant(id, w.cy, "viewer")
	c.gets(files{"Shared/ann/Plan.md": "from a"})
	w.call(w.ann, "DELETE", "/notes/"+id+"/grants/"+grant, nil)
	c.gets(files{})

	w.call(w.cy, "DELETE", "/me/sessions/"+w.spokeSession(w.cy), nil)
	service.Eventually(t, "the watch to end", func() bool { return len(c.ended) > 0 })
	if err := <-c.ended; !errors.Is(err, spoke.ErrSignedOut) {
		t.Errorf("it ended with %v", err)
	}
}

func TestWatchingOutlastsTheHubAndTheDisk(t *testing.T) {
	t.Parallel()
	w := online(t)
	a, b := w.device(w.ann, files{"N.md": "one"}).watch(), w.device(w.ann, nil).watch()
	w.stop()
	a.write("N.md", "two")
	service.Eventually(t, "a failure", func() bool { return a.failures.Load() > 0 })
	w.start()
	b.gets(files{"N.md": "two"})

	failures := b.failures.Load()
	must(t, os.Rename(b.opts.Dir, b.opts.Dir+".away"))
	a.write("N.md", "three")
	service.Eventually(t, "a failure", func() bool { return b.failures.Load() > failures })
	must(t, os.Rename(b.opts.Dir+".away", b.opts.Dir))
	b.gets(files{"N.md": "three"})
	b.write("N.md", "four")
	a.gets(files{"N.md": "four"})
}

func TestWatchingWithTooFewWatches(t *testing.T) {
	t.Parallel()
	w := online(t)
	d := w.device(w.ann, files{"Work/N.md": "one"})
	d.step = failAt("watch Work", syscall.ENOSPC)
	a := d.watch()
	service.Eventually(t, "the warning, and the socket's first sync", func() bool {
		return a.failures.Load() == 1 && a.syncs.Load() > 2
	})
	a.write("Work/N.md", "two")
	service.Eventually(t, "the edit", func() bool { return w.note("N").Body == "two" })
}

func TestAWatchedChangeScansOnlyItsPath(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"A/1.md": "1", "A/2.md": "2", "B/3.md": "3"})
	a.watched = true
	a.sync()
	a.step = func(name string) error {
		if !strings.Contains(name, ".felloe") && name != "commit" && name != "read A/1.md" && name != "read B/4.md" {
			t.Errorf("did %q", name)
		}
		return nil
	}
	a.write("A/1.md", "one")
	a.write("B/4.md", "four")
	equal(t, "notes sent", a.sync().Sent, 2)
}

func TestAnOverflowOfEventsRescans(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"A/1.md": "1"})
	a.open.Report()
	a.sync()
	a.write("A/1.md", "unreported")
	equal(t, "notes sent without an event", a.sync().Sent, 0)
	a.open.Overflow()
	equal(t, "notes sent", a.sync().Sent, 1)
}
