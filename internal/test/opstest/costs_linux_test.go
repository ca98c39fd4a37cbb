package opstest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/pgtest"
)

// cpu returns the microseconds for which the processes' threads have run. Other work on the machine hardly changes it.
func cpu(pids []int) (total float64) {
	for _, pid := range pids {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
		for _, thread := range threads {
			var ns float64
			text, _ := os.ReadFile(thread)
			fmt.Sscan(string(text), &ns)
			total += ns / 1000
		}
	}
	return total
}

// BenchmarkCosts gives the figures of docs/scaling.md.
func BenchmarkCosts(b *testing.B) {
	database := pgtest.URL(b)
	s := newSite(b, database, "FELLOE_RATE_LIMIT=100000")
	hubs := []int{s.hubs[0].Load().PID(), s.hubs[1].Load().PID()}
	b.Logf("an idle hub: %d MiB", memory(b, hubs[0], "VmRSS")>>20)
	info := redisClient(b, s.redis).Info(b.Context(), "server").Val()
	redis, _ := strconv.Atoi(regexp.MustCompile(`process_id:(\d+)`).FindStringSubmatch(info)[1])
	conn, err := pgx.Connect(b.Context(), database)
	must(b, err)
	defer conn.Close(b.Context())
	used := func() map[string]float64 {
		rows, _ := conn.Query(b.Context(), `SELECT pid FROM pg_stat_activity
			WHERE pid <> pg_backend_pid() AND backend_type <> 'autovacuum worker'`)
		backends, err := pgx.CollectRows(rows, pgx.RowTo[int])
		must(b, err)
		return map[string]float64{"hub": cpu(hubs), "postgres": cpu(backends), "redis": cpu([]int{redis})}
	}
	measure := func(name string, do func(i int)) {
		b.Run(name, func(b *testing.B) {
			before, i := used(), 0
			for ; b.Loop(); i++ {
				do(i)
			}
			for part, after := range used() {
				b.ReportMetric((after-before[part])/float64(i), part+"-µs/op")
			}
		})
	}

	ann := s.User("ann")
	team := s.Admin.Workspace("Team")
	s.Admin.Admit(team, ann, "editor")
	text := strings.Repeat("Some forty bytes of ordinary words here.\n", 50)
	id := s.Admin.Note("Plan", text, M{"workspace_id": team})
	measure("create", func(i int) {
		ann.Note(fmt.Sprint("Note ", i), fmt.Sprint(text, "word", i), M{"workspace_id": team})
	})
	ann.Get("/search?q=word").OK()
	_, err = conn.Exec(b.Context(), "ANALYZE")
	must(b, err)
	measure("read", func(int) { ann.Get("/notes/" + id).OK() })
	measure("search", func(i int) { ann.Get(fmt.Sprint("/search?q=word", 100+i)).OK() })
	spoke, pull := ann.Session("spoke"), protocol.PullRequest{Protocol: protocol.Version}
	for range 5 {
		pull.Cursor = spoke.Post("/sync/pull", pull).OK().Str("cursor")
	}
	measure("pull", func(int) { spoke.Post("/sync/pull", pull).OK() })
	measure("save", func(i int) { ann.Patch("/notes/"+id, M{"body": fmt.Sprint(text, i)}).OK() })
	measure("refresh", func(int) {
		ann.RefreshToken = s.Anon.Post("/auth/refresh", M{"refresh_token": ann.RefreshToken}).OK().Str("refresh_token")
	})
	before := cpu(hubs)
	s.Login("ann", hubtest.Password).OK()
	b.Logf("a sign-in: %.0f ms", (cpu(hubs)-before)/1000)

	const sockets = 500
	resident := memory(b, hubs[0], "VmRSS")
	for range sockets {
		dial(b, s.hubs[0].Load().URL+"/api/v1/sync/watch", spoke.Token).await("changed")
	}
	b.Logf("a socket: %d KiB", (memory(b, hubs[0], "VmRSS")-resident)/sockets>>10)
}
