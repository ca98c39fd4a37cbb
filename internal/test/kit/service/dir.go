package service

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// Dir is a temporary folder that is removed, after the server running in it has been stopped, when the test binary
// ends in any way. A shell outside our process group does that as soon as its standard input closes.
type Dir struct {
	Path  string
	owner owner
}

// lifelines keeps the pipes from being closed by the garbage collector.
var lifelines = make(chan any, 1024)

// NewDir makes a Dir on disk.
func NewDir(name string) (*Dir, error) {
	path, err := os.MkdirTemp("", "felloe-"+name+"-")
	if err != nil {
		return nil, err
	}
	d := &Dir{Path: path}
	return d, d.removeAtExit()
}

// NewServerDir makes a Dir for a server's data, in memory where there is room. Root gives it to "nobody", who then
// runs its commands.
func NewServerDir(name string) (*Dir, error) {
	path, err := os.MkdirTemp(memoryRoot(), "felloe-"+name+"-")
	if err != nil {
		return nil, err
	}
	d := &Dir{Path: path}
	if d.owner, err = giveAway(path); err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	return d, d.removeAtExit()
}

var scratchRoot = sync.OnceValues(func() (*Dir, error) {
	path, err := os.MkdirTemp(memoryRoot(), "felloe-scratch-")
	if err != nil {
		return nil, err
	}
	d := &Dir{Path: path}
	return d, d.removeAtExit()
})

// Scratch is t.TempDir, but in memory where there is room, so that syncing a file to disk costs nothing.
func Scratch(t testing.TB) string {
	t.Helper()
	root, err := scratchRoot()
	if err != nil {
		t.Fatal(err)
	}
	dir, err := os.MkdirTemp(root.Path, "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := os.RemoveAll(dir); err != nil {
			t.Error(err)
		}
	})
	return dir
}

func (d *Dir) removeAtExit() error {
	const sweep = `read -r _; n=0
		while [ -e "$1/running" ] && [ $((n += 1)) -lt 30 ]; do sleep 1; done
		rm -rf "$1"`
	sweeper := d.Command("sh", "-c", sweep, "sh", d.Path)
	lifeline, err := sweeper.StdinPipe()
	if err != nil {
		return err
	}
	lifelines <- lifeline
	if err := sweeper.Start(); err != nil && !errors.Is(err, exec.ErrNotFound) { // Without a shell the folder stays.
		return err
	}
	return nil
}

// Command prepares a program to run in the folder, as its owner.
func (d *Dir) Command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = d.Path
	detach(cmd, d.owner)
	return cmd
}

// Serve runs a server in the folder, one at a time, and returns once ready succeeds. The server gets the signal
// (such as "TERM") when stop is called or the test binary ends.
func (d *Dir) Serve(signal string, ready func() error, command ...string) (stop func(), err error) {
	const supervise = `signal=$1; shift; exec 3<&0; : >running
		"$@" </dev/null >log 2>&1 & server=$!
		{ read -r _ <&3; kill -s "$signal" $server; } & watcher=$!
		wait $server; kill $watcher; rm running`
	cmd := d.Command("sh", append([]string{"-c", supervise, "sh", signal}, command...)...)
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(ended)
	}()
	stop = func() {
		_ = lifeline.Close()
		<-ended
	}
	for timeout := time.After(Patience); ; {
		if err = ready(); err == nil {
			return stop, nil
		}
		select {
		case <-time.After(25 * time.Millisecond):
			continue
		case <-ended:
		case <-timeout:
			stop()
		}
		log, _ := os.ReadFile(filepath.Join(d.Path, "log"))
		return nil, fmt.Errorf("%s did not start: %w\n%s", command[0], err, log)
	}
}
