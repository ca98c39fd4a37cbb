package spoke_test

import (
	"context"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/spoke"
	"github.com/felloe/felloe/internal/spoke/client"
)

// files maps paths to contents. A path that ends in a slash is an empty directory.
type files = map[string]string

// A device is one user's folder.
type device struct {
	*world
	user *user
	opts spoke.Options
	open *spoke.Spoke
	// step and exchange, if set, let a test fail or delay an operation on the disk and a request to the hub.
	step     func(name string) error
	exchange func(r *http.Request) (*http.Response, error)
	// watched devices tell the spoke which paths changed, as the operating system would.
	watched bool
	clock   time.Time
}

func (w *world) folder(u *user) *device {
	d := &device{world: w, user: u, clock: time.Now().Add(-time.Hour)}
	home, err := os.MkdirTemp(w.dir, u.name)
	must(w.t, err)
	d.opts = spoke.Options{
		Dir:       filepath.Join(home, "notes"),
		ConfigDir: filepath.Join(home, "config"),
		Transport: d,
		Pause:     func(time.Duration) {},
		Step: func(name string) error {
			if d.step == nil {
				return nil
			}
			return d.step(name)
		},
	}
	must(w.t, os.Mkdir(d.opts.Dir, 0o700))
	w.t.Cleanup(d.close)
	return d
}

func (d *device) connect(workspace string) error {
	d.close()
	_, err := spoke.Connect(d.t.Context(), d.opts, spoke.Connection{HubURL: d.url, Workspace: workspace,
		ConfirmUpload: func(string) error { return context.Canceled },
		SignIn: func(_ context.Context, c *client.Client, _ string) (client.User, error) {
			c.Token = d.user.spokeToken
			return client.User{ID: d.user.id, Username: d.user.name}, nil
		}})
	return err
}

// device gives a user a connected folder that holds some files and has been synced.
func (w *world) device(u *user, content files) *device {
	w.t.Helper()
	d := w.folder(u)
	must(w.t, d.connect(""))
	d.writeAll(content)
	d.sync()
	return d
}

func (d *device) RoundTrip(r *http.Request) (*http.Response, error) {
	if d.exchange != nil {
		return d.exchange(r)
	}
	return d.world.RoundTrip(r)
}

func (d *device) close() {
	if d.open != nil {
		d.open.Close()
		d.open = nil
	}
}

// crash, as a panic from step, stops the spoke dead.
type crash struct{}

func (crash) Error() string { return "crashed" }

func (d *device) try() (report spoke.Report, err error) {
	defer func() {
		if p := recover(); p == (crash{}) {
			d.close()
			err = crash{}
		} else if p != nil {
			panic(p)
		}
	}()
	if d.open == nil {
		if d.open, err = spoke.Open(d.opts); err != nil {
			return report, err
		}
	}
	d.touched()
	return d.open.Sync(d.t.Context())
}

// sync fails the test unless the problems are exactly these, each as "kind path".
func (d *device) sync(problems ...string) spoke.Report {
	d.t.Helper()
	report, err := d.try()
	must(d.t, err)
	wantProblems(d.t, report.Problems, problems...)
	return report
}

func wantProblems(t testing.TB, problems []spoke.Problem, want ...string) {
	t.Helper()
	var got []string
	for _, p := range problems {
		got = append(got, strings.TrimSpace(p.Kind+" "+p.Path))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("problems are %+v, want %q", problems, want)
	}
}

// idle fails the test unless a sync sends nothing and changes nothing, in the folder or its state.
func (d *device) idle() {
	d.t.Helper()
	d.step = func(name string) error {
		if op, _, _ := strings.Cut(name, " "); op != "list" && op != "read" && op != "commit" {
			d.t.Errorf("%s: an idle sync did %q", d.user.name, name)
		}
		return nil
	}
	d.exchange = func(r *http.Request) (*http.Response, error) {
		if !slices.Contains([]string{"hub", "pull", "status"}, path.Base(r.URL.Path)) {
			d.t.Errorf("%s: an idle sync asked for %s", d.user.name, r.URL.Path)
		}
		return d.world.RoundTrip(r)
	}
	d.close()
	report, err := d.try()
	d.step, d.exchange = nil, nil
	if err != nil || report.Sent+report.Received+report.Removed > 0 {
		d.t.Errorf("%s: an idle sync gave %+v, %v", d.user.name, report, err)
	}
}

func (d *device) status() spoke.Status {
	d.t.Helper()
	status, err := spoke.Inspect(d.t.Context(), d.opts)
	must(d.t, err)
	return status
}

func (d *device) path(name string) string { return filepath.Join(d.opts.Dir, name) }

func (d *device) touched(names ...string) {
	if d.watched && d.open != nil {
		d.open.Report(names...)
	}
}

func (d *device) mkdir(name string) {
	d.t.Helper()
	if _, err := os.Stat(d.path(name)); err != nil {
		must(d.t, os.MkdirAll(d.path(name), 0o700))
		d.touched(name)
	}
}

// write saves a file in place, read-only or not, at the time on the device's own clock.
func (d *device) write(name, content string) {
	d.t.Helper()
	d.mkdir(path.Dir(name))
	os.Chmod(d.path(name), 0o600)
	must(d.t, os.WriteFile(d.path(name), []byte(content), 0o600))
	d.clock = d.clock.Add(time.Millisecond)
	must(d.t, os.Chtimes(d.path(name), d.clock, d.clock))
	d.touched(name)
}

func (d *device) writeAll(content files) {
	for _, name := range slices.Sorted(maps.Keys(content)) {
		if dir, ok := strings.CutSuffix(name, "/"); ok {
			d.mkdir(dir)
		} else {
			d.write(name, content[name])
		}
	}
}

// save writes a new file and renames it over the old, as many editors do.
func (d *device) save(name, content string) {
	d.t.Helper()
	d.write(".saving", content)
	d.move(".saving", name)
}

func (d *device) move(from, to string) {
	d.t.Helper()
	d.mkdir(path.Dir(to))
	must(d.t, os.Rename(d.path(from), d.path(to)))
	d.touched(from, to)
}

func (d *device) remove(name string) {
	d.t.Helper()
	must(d.t, os.RemoveAll(d.path(name)))
	d.touched(name)
}

func (d *device) read(name string) string {
	d.t.Helper()
	data, err := os.ReadFile(d.path(name))
	must(d.t, err)
	return string(data)
}

func (d *device) readOnly(name string) bool {
	info, err := os.Stat(d.path(name))
	must(d.t, err)
	return info.Mode()&0o222 == 0
}

func (d *device) under(dir string) files { return readTree(d.path(dir)) }

func readTree(dir string) files {
	found := files{}
	fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return nil
		case name == ".felloe":
			return fs.SkipDir
		case entry.IsDir():
			found[name+"/"] = ""
		case entry.Type().IsRegular():
			data, _ := os.ReadFile(filepath.Join(dir, name)) // A watching spoke may just have moved it.
			found[name] = string(data)
		}
		delete(found, path.Dir(name)+"/")
		return nil
	})
	return found
}

// files leaves out the team's directory while it is empty.
func (d *device) files() files {
	found := d.under(".")
	delete(found, "Shared/Team/")
	return found
}

func (d *device) holds(want files) {
	d.t.Helper()
	if got := d.files(); !maps.Equal(got, want) {
		d.t.Fatalf("%s has\n%.200q\nwant\n%.200q", d.user.name, got, want)
	}
}

// rescued gives the rescued files by their original paths.
func (d *device) rescued() files {
	found := files{}
	for name, content := range d.under(".felloe/rescued") {
		_, name, _ = strings.Cut(name, "/")
		found[name] += content
	}
	return found
}

// remembers reports whether a text is anywhere in the spoke's own files, outside what was rescued.
func (d *device) remembers(text string) bool {
	for name, content := range d.under(".felloe") {
		if !strings.HasPrefix(name, "rescued/") && strings.Contains(content, text) {
			return true
		}
	}
	return false
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}
