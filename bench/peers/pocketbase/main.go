// Pocketbase serves the benchmark's notes from PocketBase, or with -seed stores them and ends.
package main

import (
	"flag"
	"fmt"
	"log"
	"time"

	"github.com/pocketbase/pocketbase/apis"
	"github.com/pocketbase/pocketbase/core"
	_ "github.com/pocketbase/pocketbase/migrations"

	"github.com/felloe/felloe/bench/internal/work"
)

func main() {
	dir := flag.String("data", "", "the data folder")
	listen := flag.String("listen", "", "the address to serve")
	notes := flag.Int("seed", 0, "the number of notes to store")
	conns := flag.Int("connections", 16, "the connections to SQLite")
	flag.Parse()

	// With as many idle connections as callers, none is opened twice.
	app := core.NewBaseApp(core.BaseAppConfig{DataDir: *dir, DataMaxOpenConns: *conns, DataMaxIdleConns: *conns})
	if err := run(app, *listen, *notes); err != nil {
		log.Fatal(err)
	}
}

func run(app core.App, listen string, notes int) error {
	if err := app.Bootstrap(); err != nil {
		return err
	}
	if notes != 0 {
		return seed(app, notes)
	}
	return apis.Serve(app, apis.ServeConfig{HttpAddr: listen})
}

func seed(app core.App, n int) error {
	if err := app.RunAllMigrations(); err != nil {
		return err
	}
	app.Settings().Logs.MaxDays = 0 // No log of requests.
	if err := app.Save(app.Settings()); err != nil {
		return err
	}
	// Without a superuser, PocketBase opens a browser when it starts.
	if _, err := account(app, core.CollectionNameSuperusers, "admin"); err != nil {
		return err
	}
	ids := map[string]string{}
	for _, name := range []string{"reader", "sharer", "stranger"} {
		var err error
		if ids[name], err = account(app, "users", name); err != nil {
			return err
		}
	}
	notes, err := collection(app)
	if err != nil {
		return err
	}
	err = app.RunInTransaction(func(tx core.App) error {
		for i := range n {
			r := core.NewRecord(notes)
			r.Load(map[string]any{
				"id":    fmt.Sprintf("%015d", i),
				"title": work.Title(i),
				"body":  work.Body(i, work.BodySize),
				"owner": ids["reader"],
			})
			if work.Shared(i) {
				r.Load(map[string]any{"owner": ids["sharer"], "readers": ids["reader"]})
			}
			if i >= n-100 { // Times are in milliseconds, and the order of the newest is checked.
				time.Sleep(2 * time.Millisecond)
			}
			if err := tx.Save(r); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if _, err := app.DB().NewQuery("ANALYZE").Execute(); err != nil {
		return err
	}
	return app.ResetBootstrapState()
}

func account(app core.App, collection, name string) (id string, err error) {
	users, err := app.FindCollectionByNameOrId(collection)
	if err != nil {
		return "", err
	}
	user := core.NewRecord(users)
	user.SetEmail(name + "@example.com")
	user.SetPassword(work.Password)
	err = app.Save(user)
	return user.Id, err
}

// collection keeps who may read a note in the note's own row, before its body, so that the rule needs no join.
func collection(app core.App) (*core.Collection, error) {
	notes := core.NewBaseCollection("notes")
	notes.Fields.Add(&core.TextField{Name: "owner"}, &core.TextField{Name: "readers"},
		&core.AutodateField{Name: "updated", OnCreate: true, OnUpdate: true},
		&core.TextField{Name: "title"}, &core.TextField{Name: "body"})
	notes.AddIndex("notes_updated", false, "updated DESC", "")
	read := `@request.auth.id != "" && (owner = @request.auth.id || readers ~ @request.auth.id)`
	create := `@request.auth.id != "" && owner = @request.auth.id`
	notes.ListRule, notes.ViewRule, notes.CreateRule = &read, &read, &create
	return notes, app.Save(notes)
}
