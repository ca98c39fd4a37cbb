// Package pgtest gives tests empty databases on a PostgreSQL that the test binary starts for itself.
package pgtest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/felloe/felloe/internal/test/kit/service"
)

// Each runs test as the subtests "sqlite", with an empty URL, and "postgres".
func Each(t *testing.T, test func(t *testing.T, databaseURL string)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, "") })
	t.Run("postgres", func(t *testing.T) { test(t, URL(t)) })
}

var (
	shared    = sync.OnceValues(start)
	databases atomic.Int64

	errNotInstalled = errors.New("not installed")
)

// URL returns the address, as a superuser, of a new empty database that is dropped after the test.
func URL(t testing.TB) string {
	t.Helper()
	s, err := shared()
	return s.database(t, err)
}

// Own is URL on a server of the test's own. The test may stop that server, as in a crash, and start it again.
func Own(t testing.TB) (url string, stop, restart func()) {
	t.Helper()
	s, err := start()
	if err == nil {
		t.Cleanup(func() { s.stop() })
	}
	return s.database(t, err), func() { s.stop() }, func() {
		if err := s.serve(); err != nil {
			t.Error(err)
		}
	}
}

type server struct {
	dir           *service.Dir
	bin, password string
	port          int
	stop          func()
}

func (s *server) database(t testing.TB, err error) string {
	t.Helper()
	if errors.Is(err, errNotInstalled) {
		service.Missing(t, "PostgreSQL")
	}
	name := fmt.Sprintf("test_%d", databases.Add(1))
	if err == nil {
		err = s.exec("CREATE DATABASE " + name)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.exec("DROP DATABASE " + name + " WITH (FORCE)") }) // only to save room
	return s.url(name)
}

func (s *server) url(database string) string {
	return fmt.Sprintf("postgres://felloe:%s@127.0.0.1:%d/%s?sslmode=disable", s.password, s.port, database)
}

func (s *server) exec(sql string) error {
	ctx, cancel := context.WithTimeout(context.Background(), service.Patience)
	defer cancel()
	conn, err := pgx.Connect(ctx, s.url("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, sql)
	return err
}

func start() (_ *server, err error) {
	s := &server{bin: binaries(), password: rand.Text()}
	if s.bin == "" {
		return nil, errNotInstalled
	}
	if s.dir, err = service.NewDir("postgres", true); err != nil { // PostgreSQL refuses to run as root
		return nil, err
	}
	// The folder is private, and its owner may be another user.
	if err := os.WriteFile(filepath.Join(s.dir.Path, "password"), []byte(s.password), 0o644); err != nil {
		return nil, err
	}
	out, err := s.dir.Command(filepath.Join(s.bin, "initdb"), "-D", "data", "-U", "felloe", "--pwfile", "password",
		"--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C", "--no-sync").CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("initdb: %w\n%s", err, out)
	}
	for range 3 { // somebody may take the port first
		if s.port, err = service.FreePort(); err == nil {
			err = s.serve()
		}
		if err == nil {
			break
		}
	}
	return s, err
}

func (s *server) serve() error {
	stop, err := s.dir.Serve("QUIT", func() error { return s.exec("SELECT 1") },
		filepath.Join(s.bin, "postgres"), "-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(s.port), "-k", "",
		"-c", "fsync=off", "-c", "full_page_writes=off", "-c", "max_connections=300", "-c", "shared_buffers=64MB")
	if err == nil {
		s.stop = stop
	}
	return err
}

// binaries returns the folder of the server's programs, which packages often keep off the PATH.
func binaries() string {
	if initdb, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(initdb)
	}
	for _, pattern := range []string{"/usr/lib/postgresql/*", "/usr/pgsql-*", "/opt/homebrew/opt/postgresql*", "/usr/local/opt/postgresql*"} {
		if found, _ := filepath.Glob(pattern + "/bin/initdb"); len(found) > 0 {
			return filepath.Dir(found[len(found)-1])
		}
	}
	return ""
}
