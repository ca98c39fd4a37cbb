// Package service starts the servers that tests need, and says what is skipped when one is not installed.
package service

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Patience is how long a test waits for anything, on a machine that may be busy.
const Patience = 60 * time.Second

// Missing skips the test for want of a program, or fails it under FELLOE_REQUIRE_SERVICES=1.
func Missing(t testing.TB, program string) {
	t.Helper()
	if os.Getenv("FELLOE_REQUIRE_SERVICES") == "1" {
		t.Fatalf("%s is not installed, and FELLOE_REQUIRE_SERVICES=1", program)
	}
	Skip(t, program+" is not installed")
}

// Skip skips the test, and notes why in the file from which `make test` prints its summary.
func Skip(t testing.TB, reason string) {
	t.Helper()
	if f, err := os.OpenFile(os.Getenv("FELLOE_SKIP_LOG"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600); err == nil {
		_, _ = fmt.Fprintln(f, reason)
		_ = f.Close()
	}
	t.Skip(reason)
}

// Eventually waits until done reports true, and fails the test if it never does.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// FreePort returns a loopback port that was free a moment ago.
func FreePort() (int, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port, nil
}

// Dir is a temporary folder that is removed, after the server running in it has been stopped, when the test binary
// ends in any way. A shell outside our process group does that as soon as its standard input closes.
type Dir struct {
	Path  string
	owner owner
}

// lifelines keeps the pipes from being closed by the garbage collector.
var lifelines = make(chan any, 1024)

// NewDir makes a Dir. With unprivileged, root gives it to "nobody", who then runs its commands.
func NewDir(name string, unprivileged bool) (*Dir, error) {
	path, err := os.MkdirTemp("", "felloe-"+name+"-")
	if err != nil {
		return nil, err
	}
	d := &Dir{Path: path}
	if unprivileged {
		if d.owner, err = giveAway(path); err != nil {
			return nil, errors.Join(err, os.Remove(path))
		}
	}
	const sweep = `read -r _; n=0
		while [ -e "$1/running" ] && [ $((n += 1)) -lt 30 ]; do sleep 1; done
		rm -rf "$1"`
	sweeper := d.Command("sh", "-c", sweep, "sh", path)
	lifeline, err := sweeper.StdinPipe()
	if err != nil {
		return nil, err
	}
	lifelines <- lifeline
	if err := sweeper.Start(); err != nil && !errors.Is(err, exec.ErrNotFound) { // without a shell the folder stays
		return nil, err
	}
	return d, nil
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
	go func() { _ = cmd.Wait(); close(ended) }()
	stop = func() { _ = lifeline.Close(); <-ended }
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
