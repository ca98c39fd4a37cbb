package opstest

import (
	"context"
	"fmt"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/hub/infra/cluster"
	"github.com/felloe/felloe/internal/hub/infra/pubsub"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
	"github.com/felloe/felloe/internal/test/kit/redistest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

func actorOf(c *hubtest.Client) access.Actor { return access.Actor{UserID: c.ID} }

// pair is two hubs. Its clients reach them in turn, and a and b are the ways to each one's API.
type pair struct {
	*Hub
	server *redistest.Server
	redis  *redis.Client
	a, b   string
}

func redisClient(t testing.TB, server *redistest.Server) *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: strings.TrimPrefix(server.URL, "redis://")})
	t.Cleanup(func() { client.Close() })
	return client
}

func newPair(t *testing.T, options ...hubtest.Option) pair {
	t.Parallel()
	p := pair{server: redistest.New(t)}
	p.Hub = hubtest.Start(t, pgtest.URL(t), append(options, hubtest.Cluster(t, p.server))...)
	p.redis = redisClient(t, p.server)
	for url, h := range map[*string]*hub.Hub{&p.a: p.Core, &p.b: p.Twin} {
		handler, _ := h.Handler()
		server := httptest.NewServer(handler)
		t.Cleanup(server.Close)
		*url = server.URL + "/api/v1"
	}
	return p
}

func (p pair) refresh(api, token string) hubtest.Response {
	return p.Anon.Post(api+"/auth/refresh", M{"refresh_token": token})
}

// snapshot returns how to put Redis back as it is now, as a restart from an older dump does.
func (p pair) snapshot() (rollBack func()) {
	ctx, dumps := p.T.Context(), map[string]string{}
	for _, key := range p.redis.Keys(ctx, "*").Val() {
		dumps[key] = p.redis.Dump(ctx, key).Val()
	}
	return func() {
		must(p.T, p.redis.FlushAll(ctx).Err())
		for key, dump := range dumps {
			must(p.T, p.redis.Restore(ctx, key, time.Hour, dump).Err())
		}
	}
}

func TestTwoPeopleOnTwoHubsEditOneNote(t *testing.T) {
	p := newPair(t)
	ann, bob := p.User("ann"), p.User("bob")
	id := ann.Note("Plan", "-", nil)
	grant := ann.Share(id, bob, "editor")
	open := func(api string, c *hubtest.Client) (socket, M) {
		s := dial(t, api+"/notes/"+id+"/live", c.Token)
		s.send(M{"type": "hello", "client_id": c.Username, "version": 0})
		reset := s.await("type:reset")
		s.await("type:ready")
		return s, reset
	}
	a, start := open(p.a, ann)
	b, _ := open(p.b, bob)
	a.await("name:")
	for s, changes := range map[socket][]any{a: {[]any{0, "ann"}, 1}, b: {1, []any{0, "bob"}}} {
		s.send(M{"type": "push", "version": start["version"], "checksum": start["checksum"], "updates": []any{changes}})
	}
	a.await("[0 bob]")
	b.await("[0 ann]")
	bob.Get("/notes/"+id).Has("body", "ann-bob")
	ann.Delete(p.a + "/notes/" + id + "/grants/" + grant).OK()
	b.wantClosed(4404)
}

func TestARevocationOnOneHubHoldsOnTheOther(t *testing.T) {
	p := newPair(t)
	ann := p.User("ann")
	file := ann.File("a.txt", "in the bucket", nil)
	for _, api := range []string{p.a, p.b} {
		equal(t, "a range", ann.With("Range", "bytes=7-").Get(api+"/notes/"+file+"/content").Body, "bucket")
	}
	open := dial(t, p.b+"/sync/watch", ann.Token)
	open.await("changed")
	ann.Post(p.a+"/auth/logout", nil).OK()
	ann.Get(p.b + "/me").Is(401)
	p.refresh(p.b, ann.RefreshToken).Is(401)
	open.wantClosed(protocol.CloseSignedOut)
}

func TestRedisHoldsTokensAndLimitsWithLifetimes(t *testing.T) {
	p := newPair(t, func(s *hub.Settings) { s.RateLimit = 1000 })
	ann := p.User("ann")
	p.refresh(p.b, ann.RefreshToken).OK()
	ann.Post("/auth/logout", nil).OK()
	kinds := map[string]bool{}
	for _, key := range p.redis.Keys(t.Context(), "*").Val() {
		kinds[strings.Split(key, ":")[2]] = true
		holdsToken := strings.Contains(key+p.redis.Get(t.Context(), key).Val(), ann.RefreshToken)
		if p.redis.TTL(t.Context(), key).Val() == -1 || holdsToken {
			t.Errorf("%s never expires, or holds the token itself", key)
		}
	}
	equal(t, "refresh tokens and revocations", kinds["refresh"] && kinds["revoked"], true)
	equal(t, "a spent token is in the database", strings.Contains(p.Dump(), secret.Hash(ann.RefreshToken)), false)
}

func TestTheRateLimitIsShared(t *testing.T) {
	p := newPair(t, func(s *hub.Settings) { s.RateLimit = 1 })
	started, served := time.Now(), 0
	for range 14 {
		if p.Admin.Get("/me").Status == 200 {
			served++
		}
	}
	if most := 5 + int(time.Since(started).Seconds()) + 1; served == 0 || served > most {
		t.Errorf("two hubs served %d requests, but one limit allows at most %d", served, most)
	}
	equal(t, "buckets in Redis", len(p.redis.Keys(t.Context(), "*:rate:"+p.Admin.ID).Val()), 1)
	p.server.Stop()
	service.Eventually(t, "each hub's own limit", func() bool { return p.Admin.Get("/me").Status == 200 })
	service.Eventually(t, "each hub's own limit", func() bool { return p.Admin.Get("/me").Status == 429 })
}

func TestLosingRedisRevivesNothingAndShutsOutNoSpoke(t *testing.T) {
	p := newPair(t)
	ann := p.User("ann")
	spoke := ann.Session("spoke")
	browser := ann.Session("browser")
	rotated := ann.Session("api")
	revoked := ann.Session("api")
	idle := ann.Session("api")
	rollBack := p.snapshot()
	ann.Post("/auth/logout", nil).OK()
	p.refresh(p.a, rotated.RefreshToken).OK()
	p.Advance(time.Minute)

	must(t, p.redis.FlushAll(t.Context()).Err())
	ann.Get("/me").Is(401)
	p.refresh(p.a, idle.RefreshToken).Is(401)
	p.Anon.Post("/auth/revoke", M{"refresh_token": revoked.RefreshToken}).OK()
	rollBack()
	for _, c := range []*hubtest.Client{ann, rotated, revoked} {
		p.refresh(p.b, c.RefreshToken).Is(401)
		c.Get("/me").Is(401)
	}

	p.server.Stop()
	ann.Get("/me").Is(401)
	idle.Get("/me").OK()
	p.refresh(p.a, idle.RefreshToken).Is(503)
	browser.Note("Written without Redis", "", nil)
	spoke.Get("/sync/status").Has("note_count", 1)
	p.refresh(p.b, ann.Session("api").RefreshToken).OK()
	p.Anon.Get(p.URL + "/readyz").OK()
	third, err := hub.Open(t.Context(), p.Settings)
	must(t, err)
	must(t, third.Close())
}

func TestASocketIsNotStaleWhileRedisIsAway(t *testing.T) {
	p := newPair(t)
	ann, bob := p.User("ann"), p.User("bob")
	id := ann.Note("Plan", "", nil)
	grant := ann.Share(id, bob, "editor")
	b := dial(t, p.b+"/notes/"+id+"/live", bob.Token)
	b.send(M{"type": "hello", "client_id": "bob", "version": 0})
	b.await("type:ready")
	p.server.Stop()
	ann.Patch(p.a+"/notes/"+id, M{"body": "unannounced"}).OK()
	b.await("unannounced")
	ann.Delete(p.a + "/notes/" + id + "/grants/" + grant).OK()
	b.wantClosed(4404)
}

func TestARelayWakesEverybodyWhenItMayHaveMissedSomething(t *testing.T) {
	t.Parallel()
	server, bus := redistest.New(t), new(pubsub.Bus)
	r, err := cluster.New(server.URL, "hub")
	must(t, err)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer r.Close()
	defer running.Wait()
	defer stop()
	sub, relay, client := bus.Subscribe("topic"), cluster.NewRelay(r, bus), redisClient(t, server)
	running.Go(func() { relay.Run(ctx) })
	want := func(why string, e pubsub.Hint) {
		t.Helper()
		service.Eventually(t, why, func() bool { return strings.Contains(fmt.Sprint(sub.Take()), fmt.Sprint(e)) })
	}
	say := func(message string) { must(t, client.Publish(ctx, "felloe:hub:events", message).Err()) }
	anything := pubsub.Hint{Topic: "topic"}
	want("the start", anything)
	say(`{"from": "a", "number": 1, "last": true, "events": [{"topic": "topic", "note": "n", "data": "d"}]}`)
	want("an event", pubsub.Hint{Topic: "topic", Note: "n", Data: "d"})
	say(`{"from": "b", "number": 2, "last": true}`)
	want("a gap", anything)
	say(`{"from": "c", "number": 1}`)
	want("a hub that falls silent", anything)
}

func done(t *testing.T, h *Hub, job string) bool {
	done, err := store.Returning(t.Context(), h.Core.DB.Read, func(tx *store.Tx) (bool, error) {
		return tx.Exists(`SELECT 1 FROM jobs WHERE name = $1 AND succeeded_at IS NOT NULL`, job)
	})
	must(t, err)
	return done
}

func TestHubsThatStartTogetherMigrateAndBackUpOnce(t *testing.T) {
	t.Parallel()
	database, key, files, dir := pgtest.URL(t), secret.NewToken(), t.TempDir(), t.TempDir()
	settings := func(name string) hub.Settings {
		s := hub.Defaults()
		s.Data = filepath.Join(dir, "data"+name)
		s.BackupDir = filepath.Join(dir, "backups"+name)
		s.Database = database
		s.Key = key
		s.Files = files
		return s
	}
	hubs := make([]*hub.Hub, 4)
	var starting sync.WaitGroup
	for i := range hubs {
		starting.Go(func() {
			var err error
			if hubs[i], err = hub.Open(t.Context(), settings(fmt.Sprint(i))); err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()
	if t.Failed() {
		return
	}
	for _, h := range hubs {
		h.Start()
	}
	service.Eventually(t, "a backup", func() bool { return done(t, &Hub{Core: hubs[0]}, "back up") })
	for _, h := range hubs {
		must(t, h.Close())
	}
	backups, _ := filepath.Glob(filepath.Join(dir, "backups*", "*"))
	equal(t, "backups", len(backups), 1)

	s := settings("other")
	s.Key = secret.NewToken()
	wantRefusal(t, s, "made with another hub key")
	s.Key = ""
	wantRefusal(t, s, "the hub key is missing")
}
