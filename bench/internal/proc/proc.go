// Package proc runs the programs under test, and reads from Linux what they cost.
package proc

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/felloe/felloe/bench/internal/measure"
)

// A Process is a running program, whose output goes to a log file.
type Process struct {
	cmd   *exec.Cmd
	log   string
	ended chan struct{}
	err   error
}

var (
	mu      sync.Mutex
	started []*Process
)

// Main calls run with a scratch folder. However it ends, every process is stopped and the folder removed.
func Main(run func(dir string) error) {
	dir, err := os.MkdirTemp("", "felloe-bench-")
	if err == nil {
		interrupted, done := make(chan os.Signal, 1), make(chan error, 1)
		signal.Notify(interrupted, os.Interrupt, syscall.SIGTERM)
		go func() { done <- run(dir) }()
		select {
		case err = <-done:
		case <-interrupted:
			err = errors.New("interrupted")
		}
		mu.Lock() // For good, so that nothing else starts.
		for _, p := range slices.Backward(started) {
			p.Stop()
		}
		err = errors.Join(err, os.RemoveAll(dir))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "Error:", err)
		os.Exit(1)
	}
}

// Beside returns the path of a program that was built next to this one.
func Beside(name string) string {
	self, _ := os.Executable()
	return filepath.Join(filepath.Dir(self), name)
}

// Command prepares a program, with env in place of any settings of Felloe's or Syncthing's that the user has.
func Command(env []string, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "FELLOE_") || strings.HasPrefix(v, "SMTP_") || strings.HasPrefix(v, "ST")
	}), env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	return cmd
}

// Start runs cmd with its output in the file log.
func Start(cmd *exec.Cmd, log string) (*Process, error) {
	file, err := os.Create(log)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if cmd.Stderr = file; cmd.Stdout == nil {
		cmd.Stdout = file
	}
	mu.Lock()
	defer mu.Unlock()
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &Process{cmd: cmd, log: log, ended: make(chan struct{})}
	go func() {
		p.err = cmd.Wait()
		close(p.ended)
	}()
	started = append(started, p)
	return p, nil
}

// Run runs cmd to its end, and returns the seconds that it took and the most memory that it was seen to hold.
// The peak that the kernel reports afterwards is no use: it starts at the parent's.
func Run(cmd *exec.Cmd, log string) (seconds, peak float64, err error) {
	began := time.Now()
	p, err := Start(cmd, log)
	if err != nil {
		return 0, 0, err
	}
	for {
		select {
		case <-p.ended:
			if p.err != nil {
				return 0, 0, p.Failure()
			}
			return time.Since(began).Seconds(), peak, nil
		case <-time.After(20 * time.Millisecond):
			peak = max(peak, p.Peak())
		}
	}
}

// Failure returns an error, with the end of the log, if the process has ended.
func (p *Process) Failure() error {
	select {
	case <-p.ended:
		log, _ := os.ReadFile(p.log)
		return fmt.Errorf("%s ended with %s:\n%s", p.cmd, p.cmd.ProcessState, log[max(0, len(log)-2000):])
	default:
		return nil
	}
}

// Await returns once ready succeeds, or the process has ended.
func (p *Process) Await(ready func() error) error {
	return measure.Until(p.cmd.String(), 20*time.Millisecond, func() (bool, error) { return ready() == nil, p.Failure() })
}

// Stop asks the process to end, and waits for it.
func (p *Process) Stop() {
	_ = p.cmd.Process.Signal(os.Interrupt) // It may have ended already.
	select {
	case <-p.ended:
	case <-time.After(time.Minute):
		_ = p.cmd.Process.Kill()
		<-p.ended
	}
}

// PID is the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// FreeAddress returns a loopback address that was free a moment ago.
func FreeAddress() (string, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	defer l.Close()
	return l.Addr().String(), nil
}
