package e2e_test

import (
	"bufio"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/bintest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

func TestCommandsSayWhatIsWrong(t *testing.T) {
	t.Parallel()
	hub, admin := serve(t)
	f := newFolder(t)
	f.run(1, "felloe connect", "sync")
	f.run(2, "accepts 2 arg", "connect")
	f.run(2, "https://", "connect", "notes.example")
	f.run(2, "unknown encoding", "sync", "--encoding", "klingon")
	f.run(1, "no password", "connect", hub.URL, "--username", "ann")

	f.env = append(f.env, "FELLOE_SYNC_PASSWORD="+password)
	f.run(1, "nor register", "connect", hub.URL, "--username", "ann", "--invite", strings.Repeat("0", 64))
	f.write("Old.md", "caf\xe9\n")
	invite := hub.URL + "/invite/" + admin.invite()
	f.run(3, "Old.md: it is not UTF-8", "connect", hub.URL, "--username", "ann", "--invite", invite)
	f.run(3, `"kind":"skipped","path":"Old.md"`, "status", "--json")
	f.run(0, "Sent 1,", "sync", "--encoding", "latin1")
	f.run(0, "Nothing is waiting", "status")

	tokens := 0
	filepath.WalkDir(f.home, func(name string, entry fs.DirEntry, _ error) error {
		if info, _ := entry.Info(); !entry.IsDir() && info.Mode() == 0o600 {
			tokens++
		}
		return nil
	})
	if tokens != 1 {
		t.Errorf("%d private files in the configuration folder", tokens)
	}

	admin.as("ann").call("POST", "/me/password", obj{"current_password": password, "new_password": password + "!"})
	f.run(1, "To sign in again, run: felloe connect "+hub.URL, "sync")
	f.run(3, "session has ended", "status")
	f.env = append(f.env, "FELLOE_SYNC_PASSWORD="+password+"!")
	f.run(0, "Up to date.", "connect", hub.URL)
	f.run(0, "Disconnected", "disconnect")
	if entries, _ := os.ReadDir(f.dir); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestConnectingWithABrowser(t *testing.T) {
	t.Parallel()
	hub, admin := serve(t)
	admin.call("POST", "/notes", obj{"title": "Hello", "body": "there"})
	f := newFolder(t)
	cmd := bintest.Current(t).Command(f.env, "connect", hub.URL, f.dir)
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	defer cmd.Process.Kill()
	line, err := bufio.NewReader(stderr).ReadString('\n')
	must(t, err)
	words := strings.Fields(line)
	admin.call("POST", "/me/devices/"+words[len(words)-1]+"/approve", nil)
	must(t, cmd.Wait())
	f.holds(map[string]string{"Hello.md": "there"})
}

// watch runs `felloe sync --watch` until the returned function sends it a signal.
func (f *folder) watch() (stop func(os.Signal) error) {
	cmd := bintest.Current(f.t).Command(f.env, "sync", "--watch", f.dir)
	must(f.t, cmd.Start())
	stop = func(signal os.Signal) error {
		cmd.Process.Signal(signal)
		return cmd.Wait()
	}
	f.t.Cleanup(func() { stop(os.Kill) })
	return stop
}

func TestKillingEitherSideLosesNothing(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	hub, admin := serve(t, "--data", data)
	a, b := unattended(admin, "root", ""), unattended(admin, "root", "")
	a.sync()
	b.sync()
	stopA, stopB := a.watch(), b.watch()
	want := map[string]string{}
	for round := range 6 {
		for i := range 150 {
			name := fmt.Sprintf("%d/%d.md", (round+i)%7, i)
			want[name] = fmt.Sprintf("round %d\n%sthe end\n", round, strings.Repeat(name, 200))
			a.write(".saving", want[name])
			must(t, os.MkdirAll(filepath.Dir(filepath.Join(a.dir, name)), 0o700))
			must(t, os.Rename(filepath.Join(a.dir, ".saving"), filepath.Join(a.dir, name)))
		}
		// The kill comes as the first of these notes arrives, or before anything has.
		if first := fmt.Sprintf("%d/0.md", round); round%2 == 0 {
			service.Eventually(t, "a note to arrive", func() bool { return b.read(first) == want[first] })
		}
		switch round % 3 {
		case 0:
			stopB(os.Kill)
			for name, content := range b.files() {
				if !strings.HasSuffix(content, "the end\n") {
					t.Fatalf("%s is half written", name)
				}
			}
			stopB = b.watch()
		case 1:
			stopA(os.Kill)
			stopA = a.watch()
		default:
			hub.Kill()
			hub = bintest.Current(t).Serve(nil, "--data", data, "--listen", strings.TrimPrefix(hub.URL, "http://"))
		}
	}
	service.Eventually(t, "every note to arrive", func() bool { return len(b.files()) >= len(want) })
	a.run(1, "another felloe is syncing", "sync")
	must(t, stopA(os.Interrupt))
	must(t, stopB(os.Interrupt))
	for _, f := range []*folder{a, b} {
		f.sync()
		f.holds(want)
	}
}
