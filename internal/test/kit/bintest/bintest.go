// Package bintest builds the felloe binary, as it is now and as it was released, and runs it.
package bintest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/service"
)

// Binary is a felloe program that a test runs.
type Binary struct {
	t    testing.TB
	path string
}

// Current returns the binary of the source under test. It is built once for each test binary, unless FELLOE_BIN names
// it, as `make test` does. For a test it hashes passwords cheaply, and for a benchmark as it does when shipped.
func Current(t testing.TB) Binary {
	t.Helper()
	binary := forTests
	if _, isBenchmark := t.(*testing.B); isBenchmark {
		binary = forBenchmarks
	}
	path, err := binary()
	if err != nil {
		t.Fatal(err)
	}
	return Binary{t, path}
}

var (
	forTests      = sync.OnceValues(func() (string, error) { return buildCurrent("cheappasswords") })
	forBenchmarks = sync.OnceValues(func() (string, error) { return buildCurrent("") })
)

func buildCurrent(tags string) (string, error) {
	if path := os.Getenv("FELLOE_BIN"); path != "" {
		return exec.LookPath(path)
	}
	dir, err := service.NewDir("bin")
	if err != nil {
		return "", err
	}
	const program = "github.com/felloe/felloe/cmd/felloe"
	err = run("go", "build", "-tags="+tags, "-buildvcs=false", "-ldflags=-w", "-o", dir.Path, program)
	if err != nil {
		return "", err
	}
	return exec.LookPath(filepath.Join(dir.Path, "felloe"))
}

// A test may have changed the working folder and the environment by the time of a build.
var (
	startDir, _ = os.Getwd()
	startEnv    = os.Environ()
)

// run runs one step of a build.
func run(program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = startDir, startEnv
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}

// notInherited matches the developer's own settings, and the Makefile's tuning of the garbage collector.
var notInherited = regexp.MustCompile(`^(FELLOE_|SMTP_|ADMIN_|XDG_|GOGC=|GOMEMLIMIT=)`)

// Command prepares a run with env ("NAME=value") in place of the developer's own settings, and with an empty home
// folder unless env names one.
func (b Binary) Command(env []string, args ...string) *exec.Cmd {
	b.t.Helper()
	cmd := exec.Command(b.path, args...)
	cmd.Dir = b.t.TempDir()
	inherited := slices.DeleteFunc(os.Environ(), notInherited.MatchString)
	cmd.Env = slices.Concat(inherited, []string{"HOME=" + cmd.Dir}, env)
	return cmd
}

// Result is what a finished run left.
type Result struct {
	Stdout, Stderr string
	Code           int
}

// Run runs the binary to its end.
func (b Binary) Run(env []string, args ...string) Result {
	b.t.Helper()
	var stdout, stderr strings.Builder
	cmd := b.Command(env, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && cmd.ProcessState == nil {
		b.t.Fatal(err)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}
