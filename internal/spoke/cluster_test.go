package spoke_test

import (
	"database/sql"
	"os"
	"path/filepath"

	_ "github.com/jackc/pgx/v5/stdlib" // the "pgx" driver of database/sql

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
	"github.com/felloe/felloe/internal/test/kit/redistest"
)

// A cluster stands in for a world's one hub under `make test-cluster`: two hubs, with PostgreSQL, Redis and S3,
// that answer in turn. It is backed up and restored as an operator would.
type cluster struct {
	*world
	database string
	shared   hubtest.Option
	twin     *server
}

func newCluster(w *world) *cluster {
	return &cluster{world: w, database: pgtest.URL(w.t), shared: hubtest.Cluster(w.t, redistest.New(w.t))}
}

func (c *cluster) apply(s *hub.Settings) {
	s.Data, s.Database = c.data(), c.database
	c.shared(s)
	c.useClock(s)
}

func (c *cluster) settings() hub.Settings {
	s := hub.Defaults()
	c.apply(&s)
	return s
}

func (c *cluster) start() {
	first := openHub(c.t, c.data(), c.apply)
	c.twin = openHub(c.t, c.data(), c.apply)
	c.hub.Store(&server{first.Hub, hubtest.InTurn(first, c.twin)})
	var err error
	c.db, err = sql.Open("pgx", c.database)
	must(c.t, err)
}

func (c *cluster) backUp() files {
	path := filepath.Join(c.dir, "backup.zip")
	_, err := hub.Backup(c.t.Context(), c.settings(), path)
	must(c.t, err)
	content, err := os.ReadFile(path)
	must(c.t, err)
	return files{"backup.zip": string(content)}
}

func (c *cluster) restore(backup files) {
	c.stop()
	path := filepath.Join(c.dir, "backup.zip")
	must(c.t, os.WriteFile(path, []byte(backup["backup.zip"]), 0o600))
	_, err := hub.Restore(c.t.Context(), c.settings(), path, hub.RestoreOptions{Force: true})
	must(c.t, err)
	c.start()
}
