package spoke_test

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke"
)

var errLost = errors.New("connection reset")

// busyDay leaves b with every kind of change to send and to receive, and returns the right outcome.
func busyDay(t *testing.T) (w *world, a, b *device, want files) {
	w, a, b = pair(t, files{
		"Both.md": "one\n\ntwo\n", "X.md": "x", "Y.md": "y", "Dir/In.md": "in", "Gone/Old.md": "old",
		"Mine.md": "m", "a.png": "0",
	})
	a.writeAll(files{"Both.md": "ONE\n\ntwo\n", "New/Theirs.md": "theirs", "a.png": "1"})
	a.move("X.md", "Z.md")
	a.move("Y.md", "X.md")
	a.move("Z.md", "Y.md")
	a.move("Dir", "New/Dir")
	a.remove("Gone")
	a.sync()
	b.writeAll(files{"Both.md": "one\n\ntwo\nthree\n", "Dir/Ours.md": "ours", "b.png": "2"})
	b.move("Mine.md", "Dir/Mine.md")
	return w, a, b, files{
		"Both.md": "ONE\n\ntwo\nthree\n", "X.md": "y", "Y.md": "x", "a.png": "1", "b.png": "2",
		"New/Theirs.md": "theirs", "New/Dir/In.md": "in", "New/Dir/Ours.md": "ours", "New/Dir/Mine.md": "m",
	}
}

// TestAFailureAtEveryStep fails one sync at its first step, another at its second, and so on to the end.
func TestAFailureAtEveryStep(t *testing.T) {
	atStep := func(canSwap bool, fail func() error) func(*device, func() bool) {
		return func(d *device, now func() bool) {
			counting := canSwap // Until the first swap, the two ways are the same.
			d.step = func(name string) error {
				if !canSwap && strings.HasPrefix(name, "exchange") {
					counting = true
					return errors.ErrUnsupported
				}
				if counting && !strings.HasPrefix(name, "read") && !strings.HasPrefix(name, "list") && now() {
					return fail()
				}
				return nil
			}
		}
	}
	for name, arm := range map[string]func(d *device, now func() bool){
		"crash":                         atStep(true, func() error { panic(crash{}) }),
		"crash where files cannot swap": atStep(false, func() error { panic(crash{}) }),
		"full disk":                     atStep(true, func() error { return syscall.ENOSPC }),
		"lost answer": func(d *device, now func() bool) {
			d.exchange = func(r *http.Request) (*http.Response, error) {
				response, err := d.world.RoundTrip(r)
				if !now() {
					return response, err
				}
				return nil, errLost
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for n, failed := 1, true; failed; n++ {
				t.Run("", func(t *testing.T) {
					w, a, b, want := busyDay(t)
					whole := slices.Concat(slices.Collect(maps.Values(b.files())), slices.Collect(maps.Values(want)))
					steps := 0
					arm(b, func() bool {
						steps++
						return steps == n
					})
					b.try()
					failed = steps >= n
					for name, content := range b.files() {
						if content != "" && !slices.Contains(whole, content) {
							t.Errorf("%s is half written: %q", name, content)
						}
					}
					b.step, b.exchange = nil, nil
					b.sync()
					b.holds(want)
					converge(a, b, want)
					equal(t, "the number of notes", len(w.notes()), 13)
					equal(t, "files rescued or left over", len(b.rescued())+len(b.under(".felloe/tmp")), 0)
				})
			}
		})
	}
}

func TestAnEditAfterALostAnswerIsNoConflict(t *testing.T) {
	w, a, b := pair(t, files{"N.md": "one\n"})
	a.write("N.md", "two\n")
	a.exchange = func(r *http.Request) (*http.Response, error) {
		response, err := w.RoundTrip(r)
		if !strings.HasSuffix(r.URL.Path, "/push") {
			return response, err
		}
		return nil, errLost
	}
	if _, err := a.try(); !errors.Is(err, errLost) {
		t.Fatal(err)
	}
	a.exchange = nil
	a.write("N.md", "three\n")
	converge(a, b, files{"N.md": "three\n"})
}

func TestTheSpokeSuppliesABaseThatTheHubLacks(t *testing.T) {
	w, a, b := pair(t, files{"N.md": "one\n\ntwo\n"})
	a.write("N.md", "ONE\n\ntwo\n")
	a.sync()
	_, err := w.db.Exec(`DELETE FROM revisions WHERE version = 1`)
	must(t, err)
	b.write("N.md", "one\n\nTWO\n")
	converge(a, b, files{"N.md": "ONE\n\nTWO\n"})
}

func answer(status int, body string) (*http.Response, error) {
	header := http.Header{"Retry-After": {"0"}}
	return &http.Response{StatusCode: status, Header: header, Body: io.NopCloser(strings.NewReader(body))}, nil
}

func TestAHubThatRefusesWritesDropsNothing(t *testing.T) {
	w, a, b := pair(t, files{"N.md": "one"})
	a.exchange = func(r *http.Request) (*http.Response, error) {
		if strings.HasSuffix(r.URL.Path, "/push") {
			return answer(http.StatusInsufficientStorage, `{"detail":"The disk is full."}`)
		}
		return w.RoundTrip(r)
	}
	for _, name := range []string{"N.md", "New.md"} {
		a.write(name, "two")
		if _, err := a.try(); err == nil {
			t.Fatal("the sync succeeded")
		}
	}
	status := a.status()
	saysWhy := strings.Contains(status.Failure.Message, "disk is full")
	if !saysWhy || !slices.Equal(status.Unsent, []string{"N.md", "New.md"}) {
		t.Errorf("status is %+v", status)
	}
	a.exchange = nil
	converge(a, b, files{"N.md": "two", "New.md": "two"})
	if status := a.status(); status.Failure != nil || len(status.Unsent) > 0 {
		t.Errorf("status is %+v", status)
	}
}

func TestAFileThatCannotTravelHoldsNothingBack(t *testing.T) {
	w, a, b := pair(t, nil)
	a.writeAll(files{"a.png": "a", "A.md": "a"})
	a.sync()
	b.writeAll(files{"b.png": "b", "B.md": "b"})
	b.exchange = func(r *http.Request) (*http.Response, error) {
		if r.Method == http.MethodPut || strings.HasSuffix(r.URL.Path, "/content") {
			return answer(http.StatusInternalServerError, "")
		}
		return w.RoundTrip(r)
	}
	b.sync("skipped a.png", "skipped b.png")
	b.holds(files{"A.md": "a", "B.md": "b", "b.png": "b"})
	equal(t, "the note on the hub", w.note("B").Body, "b")
	b.exchange = nil
	converge(a, b, files{"A.md": "a", "B.md": "b", "a.png": "a", "b.png": "b"})
}

func TestAProxysLimitsAreMet(t *testing.T) {
	w, a, b := pair(t, nil)
	content := files{
		"1.md": strings.Repeat("1", 900), "2.md": strings.Repeat("2", 900), "3.md": strings.Repeat("3", 900),
	}
	a.writeAll(content)
	busy := false
	a.exchange = func(r *http.Request) (*http.Response, error) {
		busy = !busy
		if busy {
			return answer(http.StatusTooManyRequests, "")
		}
		if r.ContentLength > 2500 {
			return answer(http.StatusRequestEntityTooLarge, "<html>")
		}
		return w.RoundTrip(r)
	}
	converge(a, b, content)
}

func TestAnotherHubAtTheAddress(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"N.md": "one"})
	other := openHub(t, t.TempDir())
	defer other.Close()
	a.close()
	a.exchange = func(r *http.Request) (*http.Response, error) {
		equal(t, "the token shown to another hub", r.Header.Get("Authorization"), "")
		return serve(other.Handler, r), nil
	}
	if _, err := a.try(); !errors.Is(err, spoke.ErrWrongHub) {
		t.Errorf("got %v", err)
	}
	a.exchange = func(*http.Request) (*http.Response, error) { return answer(http.StatusOK, "{}") }
	if _, err := a.try(); err == nil {
		t.Error("any server passed for the hub")
	}
	a.holds(files{"N.md": "one"})
}

func TestARestoredHubRevertsNothing(t *testing.T) {
	w, a, b := pair(t, files{
		"Edit.md": "one\n\ntwo\n", "Name.md": "n", "Dir/Move.md": "m", "Delete.md": "d", "a.png": "old",
	})
	backup := w.backUp()
	a.writeAll(files{
		"Edit.md": "one\n\nTWO\n", "New/Note.md": "new", "a.png": "new",
		".felloe/categories.yaml": "- name: Work\n  notes: [New/Note.md]",
	})
	a.move("Name.md", "Renamed.md")
	a.move("Dir/Move.md", "New/Move.md")
	a.remove("Delete.md")
	a.sync()
	created := w.note("Note").ID
	w.call(w.ann, "PATCH", "/notes/"+created, obj{"restricted": true})
	a.sync()

	w.restore(backup)
	b.write("Edit.md", "ONE\n\ntwo\n")
	b.sync()
	a.step = once("list ", func() { panic(crash{}) })
	a.try()
	a.step = nil
	converge(a, b, files{
		"Edit.md": "ONE\n\nTWO\n", "Renamed.md": "n", "Dir/": "",
		"New/Move.md": "m", "New/Note.md": "new", "a.png": "new",
	})
	equal(t, "restricted, under its id", w.notes()[created].Restricted, true)
	equal(t, "the category back", strings.Contains(b.read(".felloe/categories.yaml"), "- New/Note.md"), true)
}

func TestARestoreWithNoCommonVersionKeepsBoth(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"Shared/Team/N.md": "first\n"})
	backup := w.backUp()
	a.writeAll(files{"Shared/Team/N.md": "second\n", "Shared/Team/Hers.md": "hers"})
	a.sync()
	b := w.device(w.bob, nil)
	w.restore(backup)
	b.sync("conflict Shared/Team/N.md", "rescued Shared/Team/Hers.md")
	b.holds(files{"Shared/Team/N.md": "<<<<<<< current (ann)\nfirst\n=======\nsecond\n>>>>>>> incoming (bob)\n"})
	equal(t, "somebody else's note", b.rescued()["Shared/Team/Hers.md"], "hers")
}

func TestTheDailyComparisonRepairsTheState(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"N.md": "one"})
	a.open.Forget(w.note("N").ID)
	a.remove("N.md")
	a.sync()
	a.holds(files{"N.md": "one"})
}

func TestALostPageAmongSeveral(t *testing.T) {
	want := files{}
	for i := range 2*protocol.MaxPage + 1 {
		want[fmt.Sprintf("%d/%d.md", i%10, i)] = fmt.Sprint("text ", i)
	}
	_, a, b := pair(t, nil)
	a.writeAll(want)
	a.sync()
	var fetches atomic.Int32
	b.exchange = func(r *http.Request) (*http.Response, error) {
		if strings.HasSuffix(r.URL.Path, "/fetch") && fetches.Add(1) == 3 || fetches.Load() >= 3 {
			return nil, errLost
		}
		return b.world.RoundTrip(r)
	}
	if _, err := b.try(); !errors.Is(err, errLost) {
		t.Fatalf("the sync ended with %v", err)
	}
	b.exchange = nil
	b.sync()
	if got := b.files(); !maps.Equal(got, want) {
		t.Fatalf("the folder has %d files, not the %d that were sent", len(got), len(want))
	}
}
