package spoke_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"path"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
)

func TestAFileThatBecomesANote(t *testing.T) {
	scannedAndWatched(t, func(t *testing.T, watched bool) {
		w := newWorld(t)
		a := w.watchableDevice(watched, w.ann, files{"a.txt": "one\r\ntwo\r\n"})
		a.move("a.txt", "a.md")
		a.sync()
		equal(t, "the text", w.liveNote("a").Body, "one\ntwo\n")
		a.holds(files{"a.md": "one\r\ntwo\r\n"})
		a.move("a.md", "a.txt")
		a.sync()
		w.device(w.ann, nil).holds(files{"a.txt": "one\r\ntwo\r\n"})
		a.idle()
	})
}

func TestANoteThatOutgrowsTheLimit(t *testing.T) {
	_, a, b := pair(t, files{"Log.md": "start\n"})
	long := strings.Repeat("line\r\n", protocol.MaxBody/5+1)
	a.write("Log.md", long)
	converge(a, b, files{"Log.md": long})
	a.write("Log.md", "short again\n")
	converge(a, b, files{"Log.md": "short again\n"})
}

// requestBody reads a request's body, and leaves it to be read again.
func requestBody(r *http.Request) []byte {
	if r.Body == nil {
		return nil
	}
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	return body
}

// failWhere makes the requests fail for which a test says so.
func (d *device) failWhere(fails func(r *http.Request, body []byte) bool, failure func() (*http.Response, error)) {
	d.exchange = func(r *http.Request) (*http.Response, error) {
		if fails(r, requestBody(r)) {
			return failure()
		}
		return d.world.RoundTrip(r)
	}
}

// requestFailures are the ways in which one request can fail while the hub is well.
var requestFailures = map[string]func() (*http.Response, error){
	"413": func() (*http.Response, error) { return answer(http.StatusRequestEntityTooLarge, "<html>") },
	"500": func() (*http.Response, error) { return answer(http.StatusInternalServerError, "{}") },
	"cut": func() (*http.Response, error) { return nil, syscall.ECONNRESET },
}

func overLimit(limit int) func(*http.Request, []byte) bool {
	return func(_ *http.Request, body []byte) bool { return len(body) > limit }
}

func TestANoteThatCannotBeSentIsSetAside(t *testing.T) {
	large := strings.Repeat("many words\n", 2000)
	for name, failure := range requestFailures {
		t.Run(name, func(t *testing.T) {
			scannedAndWatched(t, func(t *testing.T, watched bool) {
				w, a, b := pair(t, files{"Edited.md": "short"})
				a.watched = watched
				a.failWhere(overLimit(10000), failure)
				a.writeAll(files{
					"A.md": "a", "Edited.md": large, "New.md": large + "new", "New/Child.md": "child", "Z.md": "z",
				})
				b.write("From b.md", "b")
				b.sync()
				for range 2 {
					a.sync("skipped Edited.md", "skipped New.md")
				}
				equal(t, "what arrived", a.read("From b.md"), "b")
				b.sync()
				b.holds(files{
					"A.md": "a", "Edited.md": "short", "New/Child.md": "child", "Z.md": "z", "From b.md": "b",
				})

				a.remove("Edited.md")
				a.sync("skipped New.md")
				equal(t, "the deleted note in the trash", w.note("Edited").Trashed, true)
				a.exchange = nil
				converge(a, b, files{
					"A.md": "a", "New.md": large + "new", "New/Child.md": "child", "Z.md": "z", "From b.md": "b",
				})
			})
		})
	}
}

func TestManyNotesThatCannotTravelHoldNothingBack(t *testing.T) {
	for name, failure := range requestFailures {
		t.Run(name, func(t *testing.T) {
			w, a, b := pair(t, nil)
			var skipped []string
			for i := range 15 {
				name := fmt.Sprintf("Large %02d.md", i)
				a.write(name, strings.Repeat(name, 1000))
				skipped = append(skipped, "skipped "+name)
			}
			a.write("Small.md", "small")
			b.write("From b.md", "b")
			b.sync()
			a.failWhere(overLimit(10000), failure)
			a.sync(skipped...)
			equal(t, "what was sent", w.note("Small").Body, "small")
			equal(t, "what arrived", a.read("From b.md"), "b")

			a.exchange = nil
			a.sync()
			small := []byte(w.note("Small").ID)
			b.failWhere(func(r *http.Request, body []byte) bool {
				onlySmall := bytes.Contains(body, small) && !bytes.Contains(body, []byte(","))
				return path.Base(r.URL.Path) == "fetch" && !onlySmall
			}, failure)
			b.sync(skipped...)
			b.holds(files{"From b.md": "b", "Small.md": "small"})
		})
	}
}

func TestANoteThatWasSetAsideIsMergedLater(t *testing.T) {
	_, a, b := pair(t, files{"N.md": "middle\n"})
	large := strings.Repeat("many words\n", 2000)
	a.failWhere(overLimit(10000), requestFailures["413"])
	a.write("N.md", "middle\n"+large)
	b.write("N.md", "top\nmiddle\n")
	b.sync()
	a.sync("skipped N.md")
	a.exchange = nil
	converge(a, b, files{"N.md": "top\nmiddle\n" + large})
}

func TestAMoveThatCannotBeSentKeepsItsEditBack(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{teamDir + "Plan.md": "plan\n"})
	isMove := func(_ *http.Request, body []byte) bool { return bytes.Contains(body, []byte(`"op":"move"`)) }
	a.failWhere(isMove, requestFailures["500"])
	a.move(teamDir+"Plan.md", "Plan.md")
	a.write("Plan.md", "plan\ngrumble\n")
	for range 2 {
		a.sync("skipped Plan.md", "skipped Plan.md")
		w.wantHidden(w.bob, "grumble")
	}
	a.exchange = nil
	a.sync()
	a.holds(files{"Plan.md": "plan\ngrumble\n"})
	w.wantReadable(w.ann, "grumble")
	w.wantHidden(w.bob, "grumble")
}

func TestANoteThatCannotBeFetchedIsSetAside(t *testing.T) {
	for name, failure := range requestFailures {
		t.Run(name, func(t *testing.T) {
			w, a, b := pair(t, files{"Old.md": "old"})
			all := files{"A.md": "a", "Dir/Large.md": "large", "Dir/Small.md": "small", "Old.md": "newer", "Z.md": "z"}
			a.writeAll(all)
			a.sync()
			large, old := []byte(w.note("Large").ID), []byte(w.note("Old").ID)
			b.failWhere(func(r *http.Request, body []byte) bool {
				return path.Base(r.URL.Path) == "fetch" && (bytes.Contains(body, large) || bytes.Contains(body, old))
			}, failure)
			for range 2 {
				b.sync("skipped Dir/Large.md", "skipped Old.md")
				b.holds(files{"A.md": "a", "Dir/Small.md": "small", "Old.md": "old", "Z.md": "z"})
			}
			b.exchange = nil
			converge(a, b, all)
		})
	}
}

func TestARevocationArrivesWhilePushesFail(t *testing.T) {
	for _, status := range []int{http.StatusInternalServerError, http.StatusInsufficientStorage} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			w := newWorld(t)
			id := w.teamNote("Pay", payText)
			b := w.device(w.bob, nil)
			b.failWhere(func(r *http.Request, _ []byte) bool { return path.Base(r.URL.Path) == "push" },
				func() (*http.Response, error) { return answer(status, "{}") })
			b.write("Mine.md", "mine")
			_, err := b.try()
			equal(t, "the first sync failed", err != nil, true)
			w.restrictAs(w.ann, id)
			_, err = b.try()
			equal(t, "the second sync failed", err != nil, true)
			b.holds(files{"Mine.md": "mine"})
			equal(t, "the revoked text in the state", b.remembers("pay3a"), false)
			b.exchange = nil
			b.sync()
			equal(t, "the text", w.note("Mine").Body, "mine")
		})
	}
}

func randomBytes(size int) string {
	data := make([]byte, size)
	rand.NewChaCha8([32]byte{}).Read(data)
	return string(data)
}

// A droppingLink breaks each time that it has carried so many bytes of files.
type droppingLink struct {
	hub   http.RoundTripper
	every int
	// staysDown makes every request fail after a break, until down is cleared.
	staysDown, down bool
	carried, breaks int
}

// carry returns how many of some bytes get through.
func (l *droppingLink) carry(size int) int {
	room := (l.breaks+1)*l.every - l.carried
	if size > room {
		l.breaks++
		l.down = l.staysDown
	}
	l.carried += min(size, room)
	return min(size, room)
}

func (l *droppingLink) RoundTrip(r *http.Request) (*http.Response, error) {
	if l.down || r.Method == http.MethodPut && l.carry(int(r.ContentLength)) < int(r.ContentLength) {
		return nil, syscall.ECONNRESET
	}
	response, err := l.hub.RoundTrip(r)
	if err != nil || path.Base(r.URL.Path) != "content" {
		return response, err
	}
	body, _ := io.ReadAll(response.Body)
	rest := io.EOF
	if through := l.carry(len(body)); through < len(body) {
		body, rest = body[:through], syscall.ECONNRESET
	}
	response.Body = io.NopCloser(io.MultiReader(bytes.NewReader(body), iotest.ErrReader(rest)))
	return response, nil
}

// syncOver starts a spoke again and again until a sync ends well, and returns how often that was.
func (d *device) syncOver(link *droppingLink, afterFailure func()) int {
	d.t.Helper()
	d.exchange = link.RoundTrip
	defer func() { d.exchange = nil }()
	for syncs := 1; syncs <= 20; syncs++ {
		d.close()
		link.down = false
		report, err := d.try()
		if err == nil {
			wantProblems(d.t, report.Problems)
			return syncs
		}
		if !errors.Is(err, syscall.ECONNRESET) {
			d.t.Fatal(err)
		}
		afterFailure()
	}
	d.t.Fatalf("the transfer has not ended after %d bytes", link.carried)
	return 0
}

func TestTransfersResume(t *testing.T) {
	const mib = 1 << 20
	film := randomBytes(10 * mib)
	for name, c := range map[string]struct {
		every     int
		staysDown bool
		// mostSent is the file, and what each break wastes.
		mostSent int
	}{
		"within a sync":                   {5 * mib, false, 12 * mib},
		"across syncs":                    {5 * mib, true, 12 * mib},
		"within a sync, with many breaks": {3 * mib, false, 14 * mib},
		"across syncs, with many breaks":  {3 * mib, true, 14 * mib},
	} {
		t.Run(name, func(t *testing.T) {
			w, a, b := pair(t, files{"N.md": "one"})
			revoked := w.create(w.bob, obj{"title": "Pay", "body": payText})
			toAnn := obj{"user_id": w.ann.id, "role": "viewer"}
			grant := w.call(w.bob, "POST", "/notes/"+revoked+"/grants", toAnn)["id"].(string)
			a.sync()
			b.sync()
			w.call(w.bob, "DELETE", "/notes/"+revoked+"/grants/"+grant, nil)
			all := files{"Film.mp4": film, "N.md": "two", "icon.png": "\x00icon"}
			a.writeAll(all)

			up := &droppingLink{hub: w, every: c.every, staysDown: c.staysDown}
			syncs := a.syncOver(up, func() {
				a.holds(all)
				equal(t, "the text after a failed sync", w.note("N").Body, "two")
				equal(t, "the small file after a failed sync", w.note("icon.png").Hash, protocol.Hash("\x00icon"))
			})
			if up.breaks == 0 || up.carried > c.mostSent+len("\x00icon") || syncs > 1 != c.staysDown {
				t.Errorf("the upload took %d syncs and %d bytes, with %d breaks", syncs, up.carried, up.breaks)
			}

			down := &droppingLink{hub: w, every: c.every, staysDown: c.staysDown}
			syncs = b.syncOver(down, func() { b.holds(files{"N.md": "two", "icon.png": "\x00icon"}) })
			if down.breaks == 0 || down.carried != len(film)+len("\x00icon") || syncs > 1 != c.staysDown {
				t.Errorf("the download took %d syncs and %d bytes, with %d breaks", syncs, down.carried, down.breaks)
			}
			b.holds(all)
			equal(t, "partial downloads left", len(b.under(".felloe/partial")), 0)
		})
	}
}

func TestTextsTravelBetweenTheTurnsOfASlowFile(t *testing.T) {
	const turn = 30 * time.Millisecond
	film := randomBytes(3 << 20)
	w, a, b := pair(t, files{"N.md": "0"})
	a.write("Film.mp4", film)
	arrived := map[*device]func() bool{
		a: func() bool { return len(w.notes()) == 2 },
		b: func() bool { return b.files()["Film.mp4"] == film },
	}
	for _, d := range []*device{a, b} {
		link := &droppingLink{hub: w, every: 1 << 30}
		// Each transfer takes a whole turn before its first byte.
		d.exchange = func(r *http.Request) (*http.Response, error) {
			if r.Method == http.MethodPut || path.Base(r.URL.Path) == "content" {
				time.Sleep(turn)
			}
			return link.RoundTrip(r)
		}
		d.open.TakeTurns(turn)
		turns := 0
		for ; !arrived[d]() && turns < 200; turns++ {
			text := fmt.Sprint("turn ", turns)
			w.call(w.ann, "PATCH", "/notes/"+w.note("N").ID, obj{"body": text})
			d.sync()
			equal(t, "the text", d.read("N.md"), text)
			equal(t, "another turn is due", d.open.Unfinished(), !arrived[d]())
		}
		if turns < 3 || !arrived[d]() || d == a && link.carried != len(film) {
			t.Errorf("after %d turns and %d bytes, arrived is %v", turns, link.carried, arrived[d]())
		}
	}
}

func TestAFileGetsPastAProxysLimitInParts(t *testing.T) {
	for name, failure := range requestFailures {
		t.Run(name, func(t *testing.T) {
			_, a, b := pair(t, nil)
			// The empty half is one part many times over.
			all := files{"Disk.img": randomBytes(3<<20) + strings.Repeat("\x00", 3<<20)}
			a.writeAll(all)
			a.failWhere(overLimit(1<<20), failure)
			converge(a, b, all)
		})
	}
}

func TestAFileThatChangesDuringItsUploadArrivesWhole(t *testing.T) {
	w, a, b := pair(t, nil)
	film := randomBytes(5 << 20)
	a.write("Film.mp4", film)
	a.afterRequest("join", func() { a.write("Film.mp4", film[1:]+"x") })
	converge(a, b, files{"Film.mp4": film[1:] + "x"})
	equal(t, "its version", w.note("Film.mp4").Version, 1)
}

func TestAPartialDownloadFollowsItsNote(t *testing.T) {
	film := randomBytes(1 << 20)
	for name, change := range map[string]func(a *device) files{
		"replaced": func(a *device) files {
			a.write(teamDir+"Film.mp4", "new"+film)
			a.sync()
			return files{teamDir + "Film.mp4": "new" + film}
		},
		"revoked": func(a *device) files {
			a.restrictAs(a.ann, a.note("Film.mp4").ID)
			return files{}
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			b := w.device(w.bob, nil)
			a := w.device(w.ann, files{teamDir + "Film.mp4": film})
			b.exchange = (&droppingLink{hub: w, every: len(film) / 2, staysDown: true}).RoundTrip
			_, err := b.try()
			equal(t, "half of it is there", err != nil && b.remembers(film[:100]), true)
			want := change(a)
			b.exchange = nil
			b.sync()
			b.holds(want)
			equal(t, "partial downloads left", len(b.under(".felloe/partial")), 0)
		})
	}
}

func TestADamagedPartialDownloadStartsAgain(t *testing.T) {
	film := randomBytes(1 << 20)
	for name, damage := range map[string]string{"other bytes": "rubbish", "too long": film + "rubbish"} {
		t.Run(name, func(t *testing.T) {
			w, a, b := pair(t, nil)
			a.write("Film.mp4", film)
			a.sync()
			n := w.note("Film.mp4")
			b.write(".felloe/partial/"+n.ID+"."+n.Hash, damage)
			b.sync()
			b.holds(files{"Film.mp4": film})
		})
	}
}
