package bintest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/service"
)

// A Release is a version that people run, and that tests build from the git history.
type Release struct {
	Name   string
	Commit string
	// Schema is the version of the hub's database that the release writes.
	Schema int
}

// Releases holds every release, oldest first.
var Releases = []Release{
	{Name: "1", Commit: "ffa61d03dc26bd0eaf7ebc77b4c60c6ae72ab5c1", Schema: 1},
}

// building lets one test at a time build a release, so that the others find it built.
var building sync.Mutex

// Binary builds the release, or skips the test in a clone that lacks its commit.
func (r Release) Binary(t testing.TB) Binary {
	t.Helper()
	for _, program := range []string{"git", "tar"} {
		if _, err := exec.LookPath(program); err != nil {
			service.Missing(t, program)
		}
	}
	if run("git", "cat-file", "-e", r.Commit) != nil {
		service.Skip(t, "the git history does not reach back to release "+r.Name)
	}
	building.Lock()
	defer building.Unlock()
	path, err := r.build()
	if err != nil {
		t.Fatal(err)
	}
	return Binary{t, path}
}

// build keeps the binary in the user's cache, because Go's own cache does not recognise a source in a new directory.
func (r Release) build() (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	kept := filepath.Join(cache, "felloe-tests", r.Commit)
	if binary, err := exec.LookPath(filepath.Join(kept, "felloe")); err == nil {
		return binary, nil
	}
	source, err := service.NewDir("release")
	if err != nil {
		return "", err
	}
	archive := filepath.Join(source.Path, "source.tar")
	built := fmt.Sprint(kept, "-", os.Getpid())
	defer os.RemoveAll(built)
	const noInlining = "-gcflags=github.com/felloe/felloe/...=-l" // This halves the time that the build takes.
	flags := []string{"-buildvcs=false", noInlining, "-ldflags=-w"}
	for _, command := range [][]string{
		{"git", "-C", moduleRoot(), "archive", "-o", archive, r.Commit},
		{"tar", "-C", source.Path, "-xf", archive},
		slices.Concat([]string{"go", "build", "-C", source.Path}, flags, []string{"-o", built + "/", "./cmd/felloe"}),
	} {
		if err := run(command[0], command[1:]...); err != nil {
			return "", err
		}
	}
	_ = os.Rename(built, kept) // Another run may have been first.
	return exec.LookPath(filepath.Join(kept, "felloe"))
}

// moduleRoot is the nearest folder above the test's own that holds a go.mod.
func moduleRoot() string {
	dir := startDir
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}
