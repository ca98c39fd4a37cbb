package bintest

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/service"
)

// Hub is a running `felloe serve`.
type Hub struct {
	URL string

	t      testing.TB
	cmd    *exec.Cmd
	output output
	ended  chan struct{}
}

// Serve starts a hub on a free port, in a new working folder, and ends it with the test. Later args win, so they may
// name --listen or --data.
func (b Binary) Serve(env []string, args ...string) *Hub {
	t := b.t
	t.Helper()
	h := &Hub{t: t, ended: make(chan struct{})}
	h.cmd = b.Command(env, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	h.cmd.Stdout, h.cmd.Stderr = &h.output, &h.output
	if err := h.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = h.cmd.Wait()
		close(h.ended)
	}()
	t.Cleanup(func() {
		h.Kill()
		if t.Failed() {
			out := h.Output()
			t.Logf("the hub's last output:\n%s", out[max(0, len(out)-4000):])
		}
	})
	h.URL = h.await(`Felloe is listening on (\S+)\s`)
	return h
}

func (h *Hub) await(pattern string) string {
	h.t.Helper()
	var match []string
	service.Eventually(h.t, "the hub to print "+pattern, func() bool {
		select {
		case <-h.ended:
			h.t.Fatalf("the hub ended: %s", h.cmd.ProcessState)
		default:
		}
		match = regexp.MustCompile(pattern).FindStringSubmatch(h.Output())
		return match != nil
	})
	return match[1]
}

// Output returns what the hub has printed and logged.
func (h *Hub) Output() string {
	h.output.mu.Lock()
	defer h.output.mu.Unlock()
	return h.output.text.String()
}

// Stop interrupts the hub, and fails the test unless it ends cleanly.
func (h *Hub) Stop() {
	h.t.Helper()
	if err := h.cmd.Process.Signal(os.Interrupt); err != nil && !errors.Is(err, os.ErrProcessDone) {
		h.t.Fatal(err)
	}
	select {
	case <-h.ended:
	case <-time.After(service.Patience):
		h.t.Fatal("the hub did not stop")
	}
	if !h.cmd.ProcessState.Success() {
		h.t.Fatalf("the hub ended with %s", h.cmd.ProcessState)
	}
}

// PID is the process's id.
func (h *Hub) PID() int { return h.cmd.Process.Pid }

// Kill ends the hub without warning.
func (h *Hub) Kill() {
	_ = h.cmd.Process.Kill()
	<-h.ended
}

type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}
