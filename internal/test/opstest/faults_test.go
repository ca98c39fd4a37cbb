package opstest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/test/kit/bintest"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
	"github.com/felloe/felloe/internal/test/kit/redistest"
	"github.com/felloe/felloe/internal/test/kit/s3test"
	"github.com/felloe/felloe/internal/test/kit/service"
)

// A site is hub processes behind a round-robin proxy: one on SQLite, or two with PostgreSQL, Redis and S3.
type site struct {
	*Hub
	redis *redistest.Server
	env   []string
	hubs  []atomic.Pointer[bintest.Hub]
}

func newSite(t testing.TB, database string, env ...string) *site {
	s := &site{
		env:  append([]string{"FELLOE_DATA=" + t.TempDir()}, env...),
		hubs: make([]atomic.Pointer[bintest.Hub], 1),
	}
	if database != "" {
		s3 := s3test.New(t)
		s.redis, s.hubs = redistest.New(t), make([]atomic.Pointer[bintest.Hub], 2)
		s.env = append(env,
			"FELLOE_DATABASE="+database,
			"FELLOE_REDIS="+s.redis.URL,
			"FELLOE_KEY="+secret.NewToken(),
			"FELLOE_FILES="+s3test.Location,
			"FELLOE_S3_ENDPOINT="+s3.Endpoint,
			"FELLOE_S3_REGION="+s3.Region,
			"FELLOE_S3_ACCESS_KEY="+s3.AccessKey,
			"FELLOE_S3_SECRET_KEY="+s3.SecretKey,
		)
	}
	var backends []http.Handler
	for i := range s.hubs {
		s.hubs[i].Store(serve(t, s.env))
		backends = append(backends, &httputil.ReverseProxy{
			Rewrite: func(r *httputil.ProxyRequest) {
				target, _ := url.Parse(s.hubs[i].Load().URL)
				r.SetURL(target)
			},
			ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) {
				w.WriteHeader(http.StatusBadGateway)
			},
		})
	}
	proxy := httptest.NewServer(hubtest.InTurn(backends...))
	t.Cleanup(proxy.Close)
	s.Hub = hubtest.At(t, proxy.URL)
	return s
}

// A load creates notes, uploads files and edits, and remembers every write that was acknowledged.
type load struct {
	*site
	acknowledged atomic.Int64
	running      sync.WaitGroup
	stopped      atomic.Bool

	mu       sync.Mutex
	contents map[string]string // by the note's id
	edits    map[string][]string
	failures map[int]int
}

func startLoad(s *site) *load {
	l := &load{site: s, contents: map[string]string{}, edits: map[string][]string{}, failures: map[int]int{}}
	s.T.Cleanup(l.stop)
	for writer := range 4 {
		edited := s.Admin.Note("Edited", "", nil)
		l.running.Go(func() {
			for i := 0; !l.stopped.Load(); i++ {
				l.write(edited, fmt.Sprintf("writer %d, write %d\n", writer, i), i)
			}
		})
	}
	l.progress()
	return l
}

func (l *load) write(edited, text string, i int) {
	var id string
	switch i % 3 {
	case 0:
		id = l.try("POST", "/notes", M{"title": "Note", "body": text})
	case 1:
		id = l.try("POST", "/notes", M{"title": "File", "kind": "file"})
		if id != "" {
			id = l.try("PUT", "/notes/"+id+"/content", text)
		}
	case 2:
		id = l.try("PATCH", "/notes/"+edited, M{"body": text})
	}
	if id == "" {
		time.Sleep(50 * time.Millisecond)
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if id == edited {
		l.edits[id] = append(l.edits[id], text)
	} else {
		l.contents[id] = text
	}
	l.acknowledged.Add(1)
}

// try returns the id in the answer, or "" unless a whole answer says that the write is done.
func (l *load) try(method, path string, body any) string {
	content, _ := json.Marshal(body)
	if text, ok := body.(string); ok {
		content = []byte(text)
	}
	request, _ := http.NewRequest(method, l.URL+"/api/v1"+path, bytes.NewReader(content))
	request.Header.Set("Authorization", "Bearer "+l.Admin.Token)
	var answer struct{ ID string }
	status := 0
	if r, err := http.DefaultClient.Do(request); err == nil {
		text, _ := io.ReadAll(r.Body)
		r.Body.Close()
		status = r.StatusCode
		if status < 300 && json.Unmarshal(text, &answer) == nil {
			return answer.ID
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.failures[status]++
	return ""
}

func (l *load) failed(status int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.failures[status]
}

// progress waits until writes go through again.
func (l *load) progress() {
	l.T.Helper()
	goal := l.acknowledged.Load() + 8
	service.Eventually(l.T, "writes to go through", func() bool { return l.acknowledged.Load() >= goal })
}

func (l *load) stop() {
	l.stopped.Store(true)
	l.running.Wait()
}

func (l *load) verify() {
	l.stop()
	stored := map[string]hubtest.Response{}
	for _, item := range l.Admin.All("/notes?include=body&limit=1000").Each("items") {
		stored[item.Str("id")] = item
	}
	for id, want := range l.contents {
		got := stored[id].Str("body")
		if stored[id].Str("kind") == "file" {
			got = l.Admin.Get("/notes/" + id + "/content").Body
		}
		equal(l.T, "note "+id, got, want)
	}
	for id, texts := range l.edits {
		history := l.Admin.All("/notes/" + id + "/revisions?include=body&limit=1000").Str("items.body")
		for _, text := range texts {
			equal(l.T, "revisions with "+text, strings.Count(history, text), 1)
		}
	}
	for status := range l.failures {
		if status/100 == 4 {
			l.T.Errorf("a fault was blamed on the caller, with %d", status)
		}
	}
	l.T.Logf("checked %d acknowledged writes; the others were answered %v", l.acknowledged.Load(), l.failures)
}

func TestKillingAHubLosesNoAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	pgtest.Each(t, func(t *testing.T, database string) {
		t.Parallel()
		s, random := newSite(t, database), rand.New(rand.NewPCG(1, 2))
		l := startLoad(s)
		for range sized(3, 100) {
			// The pause varies, so that the hub dies at every stage of a write.
			time.Sleep(time.Duration(random.IntN(20_000)) * time.Microsecond)
			victim := &s.hubs[random.IntN(len(s.hubs))]
			victim.Load().Kill()
			victim.Store(serve(t, s.env))
			l.progress()
		}
		l.verify()
	})
}

func TestRestartingPostgreSQLOrRedisLosesNoAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	database, stop, restart := pgtest.Own(t)
	s := newSite(t, database, "FELLOE_METRICS_TOKEN="+metricsToken)
	l, redis := startLoad(s), redisClient(t, s.redis)
	for range sized(1, 5) {
		before := l.failed(503)
		stop()
		service.Eventually(t, "writes to be refused", func() bool { return l.failed(503) > before })
		s.Anon.Get(s.URL + "/readyz").Is(503)
		s.Anon.Get(s.URL + "/healthz").OK()
		restart()
		l.progress()

		redisIs := func(up float64) {
			for i := range s.hubs {
				service.Eventually(t, "a hub to notice", func() bool {
					return metric(s.Hub, s.hubs[i].Load().URL, "felloe_redis_up") == up
				})
			}
			l.progress()
		}
		s.redis.Stop()
		redisIs(0)
		s.redis.Start()
		redisIs(1)
		must(t, redis.FlushAll(t.Context()).Err())
		l.progress()
	}
	equal(t, "answers that blame the hub", l.failed(500), 0)
	l.verify()
}

const metricsToken = "the metrics token"

func metric(h *Hub, url, name string) float64 {
	_, rest, _ := strings.Cut(h.Bearer(metricsToken).Get(url+"/metrics").OK().Body, "\n"+name+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(cmp.Or(text, name), 64)
	must(h.T, err)
	return value
}
