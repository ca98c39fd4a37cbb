package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/jackc/pgx/v5"

	"github.com/felloe/felloe/bench/internal/proc"
)

// postgres is a server with its default durability, unlike that of the tests.
type postgres struct {
	*proc.Process
	url, data string
}

func startPostgres(dir string) (*postgres, error) {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if initdb, err := exec.LookPath("initdb"); err == nil {
		found = append(found, initdb)
	}
	if len(found) == 0 {
		return nil, errors.New("PostgreSQL is not installed; -databases sqlite goes without it")
	}
	password := rand.Text()
	if err := os.Mkdir(dir, 0o700); err != nil {
		return nil, err
	}
	if err := os.WriteFile(dir+"/password", []byte(password), 0o644); err != nil {
		return nil, err
	}
	var owner *syscall.Credential
	if os.Geteuid() == 0 { // PostgreSQL refuses to run as root.
		const nobody = 65534
		owner = &syscall.Credential{Uid: nobody, Gid: nobody}
		if err := os.Chown(dir, nobody, nobody); err != nil {
			return nil, err
		}
	}
	command := func(name string, args ...string) *exec.Cmd {
		cmd := proc.Command(nil, filepath.Join(filepath.Dir(found[len(found)-1]), name), append(args, "-D", "data")...)
		cmd.Dir = dir
		cmd.SysProcAttr.Credential = owner
		return cmd
	}
	initdb := command("initdb", "-U", "felloe", "--pwfile", "password", "--auth", "scram-sha-256",
		"--encoding", "UTF8", "--locale", "C", "--no-sync")
	if _, err := proc.Run(initdb, dir+".log"); err != nil {
		return nil, err
	}
	addr, err := proc.FreeAddress()
	if err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(addr)
	p := &postgres{
		url:  fmt.Sprintf("postgres://felloe:%s@%s/postgres?sslmode=disable", password, addr),
		data: dir + "/data",
	}
	serve := command("postgres", "-h", host, "-p", port, "-k", "", "-c", "shared_buffers=1GB", "-c", "max_wal_size=4GB")
	if p.Process, err = proc.Start(serve, dir+".log"); err != nil {
		return nil, err
	}
	return p, p.Await(func() error { return p.exec("SELECT 1") })
}

func (p *postgres) exec(statements ...string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, p.url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
