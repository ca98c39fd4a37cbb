// Openfga holds the benchmark's access rules in OpenFGA on SQLite, and calls it as a library.
// For each line "check" or "ids" on standard input it runs one round, and prints the seconds that a call took.
package main

import (
	"bufio"
	"context"
	"database/sql"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"time"

	fga "github.com/openfga/api/proto/openfga/v1"
	"github.com/openfga/language/pkg/go/transformer"
	"github.com/openfga/openfga/pkg/server"
	"github.com/openfga/openfga/pkg/storage/migrate"
	"github.com/openfga/openfga/pkg/storage/sqlcommon"
	"github.com/openfga/openfga/pkg/storage/sqlite"

	"github.com/felloe/felloe/bench/internal/work"
)

// model has one role and only unions, which is the least that answers the benchmark's questions.
const model = `model
  schema 1.1
type user
type group
  relations
    define member: [user]
type folder
  relations
    define parent: [folder]
    define viewer: [user, group#member] or viewer from parent
type note
  relations
    define parent: [folder]
    define viewer: [user] or viewer from parent
`

type peer struct {
	*server.Server
	*work.Access
	db           *sql.DB
	store, model string
}

func main() {
	file := flag.String("data", "", "the new SQLite file")
	length := flag.Duration("time", time.Second, "the length of a round")
	experiments := flag.String("experiments", "pipeline_list_objects", "OpenFGA's experimental features to switch on")
	flag.Parse()
	if err := run(*file, *length, strings.Split(*experiments, ",")); err != nil {
		log.Fatal(err)
	}
}

func run(file string, length time.Duration, experiments []string) error {
	p, err := open(file, experiments)
	if err != nil {
		return err
	}
	defer p.Close()
	if err := p.seed(); err != nil {
		return err
	}
	rounds := p.Rounds(length, work.Asker{ID: p.object, Check: p.check, List: p.list})
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		figures, err := rounds[lines.Text()]()
		if err != nil {
			return err
		}
		fmt.Println(figures[0])
	}
	return nil
}

// open leaves the caches off, as they are by default: with them a revoked grant still counts for a while.
func open(file string, experiments []string) (*peer, error) {
	uri := "file:" + file + "?_pragma=cache_size(-32000)&_pragma=busy_timeout(10000)"
	config := migrate.MigrationConfig{Engine: "sqlite", URI: uri, Timeout: time.Minute, PingTimeout: time.Minute}
	if err := migrate.RunMigrations(config); err != nil {
		return nil, err
	}
	db, err := connect(uri)
	if err != nil {
		return nil, err
	}
	datastore, err := sqlite.NewWithDB(db, sqlcommon.NewConfig())
	if err != nil {
		return nil, err
	}
	s, err := server.NewServerWithOpts(server.WithDatastore(datastore), server.WithExperimentals(experiments...),
		server.WithListObjectsMaxResults(work.AccessNotes), server.WithListObjectsDeadline(time.Minute))
	return &peer{Server: s, Access: work.NewAccess(), db: db}, err
}

// connect keeps its connections, of which OpenFGA's own pool for SQLite would close all but two after each call.
func connect(uri string) (*sql.DB, error) {
	uri, err := sqlite.PrepareDSN(uri)
	if err != nil {
		return nil, err
	}
	db, err := sql.Open("sqlite", uri)
	if err != nil {
		return nil, err
	}
	db.SetMaxIdleConns(64)
	return db, nil
}

func (p *peer) object(node int) string {
	if node < p.Folders {
		return fmt.Sprint("folder:", node)
	}
	return fmt.Sprint("note:", node)
}

func (p *peer) seed() error {
	ctx := context.Background()
	store, err := p.CreateStore(ctx, &fga.CreateStoreRequest{Name: "bench"})
	if err != nil {
		return err
	}
	parsed := transformer.MustTransformDSLToProto(model)
	written, err := p.WriteAuthorizationModel(ctx, &fga.WriteAuthorizationModelRequest{
		StoreId: store.GetId(), SchemaVersion: parsed.GetSchemaVersion(), TypeDefinitions: parsed.GetTypeDefinitions()})
	if err != nil {
		return err
	}
	p.store, p.model = store.GetId(), written.GetAuthorizationModelId()
	for batch := range slices.Chunk(p.tuples(), 100) {
		writes := &fga.WriteRequestWrites{TupleKeys: batch}
		request := &fga.WriteRequest{StoreId: p.store, AuthorizationModelId: p.model, Writes: writes}
		if _, err := p.Write(ctx, request); err != nil {
			return err
		}
	}
	_, err = p.db.Exec("ANALYZE")
	return err
}

func (p *peer) tuples() (tuples []*fga.TupleKey) {
	add := func(object, relation, user string) {
		tuples = append(tuples, &fga.TupleKey{Object: object, Relation: relation, User: user})
	}
	for user := range work.Users {
		for _, group := range work.GroupsOf(user) {
			add(fmt.Sprint("group:", group), "member", fmt.Sprint("user:", user))
		}
	}
	for node, parent := range p.Parent {
		if parent >= 0 {
			add(p.object(node), "parent", p.object(parent))
		}
	}
	for _, g := range p.Grants {
		grantee := fmt.Sprint("user:", g.To)
		if g.Group {
			grantee = fmt.Sprintf("group:%d#member", g.To)
		}
		add(p.object(g.Node), "viewer", grantee)
	}
	return tuples
}

func (p *peer) check(id string) (bool, error) {
	answer, err := p.Check(context.Background(), &fga.CheckRequest{StoreId: p.store, AuthorizationModelId: p.model,
		TupleKey: &fga.CheckRequestTupleKey{Object: id, Relation: "viewer", User: "user:0"}})
	return answer.GetAllowed(), err
}

func (p *peer) list() ([]string, error) {
	answer, err := p.ListObjects(context.Background(), &fga.ListObjectsRequest{
		StoreId: p.store, AuthorizationModelId: p.model,
		Type: "note", Relation: "viewer", User: "user:0",
	})
	return answer.GetObjects(), err
}
