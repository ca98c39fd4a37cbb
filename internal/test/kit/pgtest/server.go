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

	"github.com/jackc/pgx/v5"

	"github.com/felloe/felloe/internal/test/kit/service"
)

var errNotInstalled = errors.New("not installed")

// settings keep every commit over a crash of the server, but not over one of the machine.
var settings = []string{
	"fsync=off",
	"full_page_writes=off",
	"wal_level=minimal",
	"max_wal_senders=0",
	"max_wal_size=128MB", // The data may be in memory.
	"max_connections=300",
	"shared_buffers=64MB",
}

type server struct {
	dir           *service.Dir
	bin, password string
	port          int
	stop          func()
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
	if s.dir, err = service.NewServerDir("postgres"); err != nil { // PostgreSQL refuses to run as root.
		return nil, err
	}
	// The folder is private, and its owner may be another user.
	if err := os.WriteFile(filepath.Join(s.dir.Path, "password"), []byte(s.password), 0o644); err != nil {
		return nil, err
	}
	initdb := s.dir.Command(filepath.Join(s.bin, "initdb"), "-D", "data", "-U", "felloe", "--pwfile", "password",
		"--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C", "--no-sync")
	if out, err := initdb.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("initdb: %w\n%s", err, out)
	}
	for range 3 { // Somebody may take the port first.
		if s.port, err = service.FreePort(); err != nil {
			return nil, err
		}
		if err = s.serve(); err == nil {
			return s, nil
		}
	}
	return nil, err
}

func (s *server) serve() error {
	command := []string{filepath.Join(s.bin, "postgres"), "-D", "data", "-h", "127.0.0.1", "-k", ""}
	command = append(command, "-p", strconv.Itoa(s.port))
	for _, setting := range settings {
		command = append(command, "-c", setting)
	}
	stop, err := s.dir.Serve("QUIT", func() error { return s.exec("SELECT 1") }, command...)
	if err != nil {
		return err
	}
	s.stop = stop
	return nil
}

// binaries returns the folder of the server's programs, which packages often keep off the PATH.
func binaries() string {
	if initdb, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(initdb)
	}
	for _, pattern := range []string{
		"/usr/lib/postgresql/*", "/usr/pgsql-*", "/opt/homebrew/opt/postgresql*", "/usr/local/opt/postgresql*",
	} {
		if found, _ := filepath.Glob(pattern + "/bin/initdb"); len(found) > 0 {
			return filepath.Dir(found[len(found)-1])
		}
	}
	return ""
}
