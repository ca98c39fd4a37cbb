package pgtest

import (
	"os"
	"os/exec"
	"regexp"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/felloe/felloe/internal/test/kit/service"
)

func run(t *testing.T, url, sql string) error {
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		return err
	}
	defer conn.Close(t.Context())
	_, err = conn.Exec(t.Context(), sql)
	return err
}

func TestOwnServerKeepsCommitsOverACrash(t *testing.T) {
	url, stop, restart := Own(t)
	if err := run(t, url, "CREATE TABLE kept (n int)"); err != nil {
		t.Fatal(err)
	}
	stop()
	if run(t, url, "SELECT 1") == nil {
		t.Fatal("a stopped server answered")
	}
	restart()
	if err := run(t, url, "SELECT n FROM kept"); err != nil {
		t.Fatal(err)
	}
}

func TestNothingOutlivesAPanic(t *testing.T) {
	if os.Getenv("PGTEST_PANIC") != "" {
		s, _ := shared()
		go panic("left " + s.dir.Path + " " + URL(t))
		select {}
	}
	if binaries() == "" {
		service.Missing(t, "PostgreSQL")
	}
	cmd := exec.Command(os.Args[0], "-test.run", t.Name())
	cmd.Env = append(os.Environ(), "PGTEST_PANIC=1")
	out, _ := cmd.CombinedOutput()
	left := regexp.MustCompile(`left (\S+) (\S+)`).FindStringSubmatch(string(out))
	if left == nil {
		t.Fatalf("no panic:\n%s", out)
	}
	service.Eventually(t, "the folder to go", func() bool {
		_, err := os.Stat(left[1])
		return os.IsNotExist(err)
	})
	if run(t, left[2], "SELECT 1") == nil {
		t.Fatal("the server still answers")
	}
}
