package pagecache

import (
	"database/sql"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"modernc.org/libc"
	_ "modernc.org/sqlite"
)

func TestMain(m *testing.M) {
	if err := Install(); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func TestTheCacheKeepsItsContract(t *testing.T) {
	tls := libc.NewTLS()
	defer tls.Close()
	for seed := range uint64(40) {
		const pageSize, extraSize = 512, 12
		random, purgeable, limit := rand.New(rand.NewPCG(seed, 0)), int32(seed%2), 1+int(seed)*5
		c := xCreate(tls, pageSize, extraSize, purgeable)
		xCachesize(tls, c, int32(limit))
		// written holds what each page must have if it is still there, and pinned the pages that must be.
		written, pinned, mostPinned := map[uint32]uint64{}, map[uint32]uintptr{}, 0
		for step := range uint64(5000) {
			key, other := 1+random.Uint32N(300), 1+random.Uint32N(300)
			switch op := random.IntN(100); {
			case op == 0:
				xTruncate(tls, c, key-1)
				for k := range written {
					if k >= key-1 {
						delete(written, k)
						delete(pinned, k)
					}
				}
			case op < 10 && pinned[key] != 0 && pinned[other] == 0:
				xRekey(tls, c, pinned[key], key, other)
				written[other], pinned[other] = written[key], pinned[key]
				delete(written, key)
				delete(pinned, key)
			case pinned[key] != 0 && op < 90:
				discard := int32(0)
				if op < 20 {
					discard = 1
					delete(written, key)
				}
				xUnpin(tls, c, pinned[key], discard)
				delete(pinned, key)
			default:
				create := random.Int32N(3)
				s := xFetch(tls, c, key, create)
				must := pinned[key] != 0 || purgeable == 0 && written[key] != 0
				if s == 0 && (must || create == createAlways) || pinned[key] != 0 && s != pinned[key] {
					t.Fatalf("seed %d: page %d is lost", seed, key)
				} else if s == 0 {
					continue
				}
				end, extra := libc.GoBytes(at[slot](s).page+pageSize-8, 8), libc.GoBytes(at[slot](s).extra, extraSize)
				if isNew := extra[0] == 0; isNew && (must || create == onlyIfHeld) || !isNew && binary.BigEndian.Uint64(end) != written[key] {
					t.Fatalf("seed %d: page %d has the wrong content", seed, key)
				}
				extra[0], extra[extraSize-1], written[key], pinned[key] = 1, 0xff, step+1, s
				binary.BigEndian.PutUint64(end, step+1)
			}
			mostPinned = max(mostPinned, len(pinned))
			if count := int(xPagecount(tls, c)); count < len(pinned) || count > len(written) || purgeable == 1 && count > max(limit, mostPinned) {
				t.Fatalf("seed %d: %d pages, with a limit of %d and %d pinned", seed, count, limit, len(pinned))
			}
		}
		xDestroy(tls, c)
	}
}

// The cache is far smaller than a transaction, and auto_vacuum moves pages, so SQLite spills, evicts, rekeys and truncates.
func TestADatabaseStaysWhole(t *testing.T) {
	for _, journal := range []string{"wal", "truncate"} {
		db, err := sql.Open("sqlite", filepath.Join(t.TempDir(), "db"))
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		db.SetMaxOpenConns(1)
		exec := func(query string, args ...any) {
			if _, err := db.Exec(query, args...); err != nil {
				t.Fatal(err)
			}
		}
		exec(`PRAGMA auto_vacuum = FULL; PRAGMA cache_size = 12; PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY; PRAGMA journal_mode = ` + journal)
		exec(`CREATE TABLE t (k INTEGER PRIMARY KEY, v TEXT); CREATE INDEX t_v ON t (v)`)
		random, want := rand.New(rand.NewPCG(1, 2)), map[int]string{}
		for round := range 20 {
			exec("BEGIN")
			undone := round%4 == 3
			for range 50 {
				k, v := random.IntN(300), fmt.Sprintf("%0*d", random.IntN(6000), random.Int())
				if exec(`REPLACE INTO t VALUES (?, ?)`, k, v); !undone {
					want[k] = v
				}
			}
			exec(`DELETE FROM t WHERE k % 20 = ?`, round)
			for k := round; k < 300 && !undone; k += 20 {
				delete(want, k)
			}
			exec(map[bool]string{true: "ROLLBACK", false: "COMMIT"}[undone])
		}
		var verdict, v string
		var distinct int
		err = db.QueryRow(`SELECT (SELECT * FROM pragma_integrity_check), (SELECT COUNT(DISTINCT v || k) FROM t)`).Scan(&verdict, &distinct)
		if err != nil || verdict != "ok" || distinct != len(want) {
			t.Fatalf("%s: %d rows of %d, %s, %v", journal, distinct, len(want), verdict, err)
		}
		for k := range want {
			if err := db.QueryRow(`SELECT v FROM t WHERE k = ?`, k).Scan(&v); err != nil || v != want[k] {
				t.Fatalf("%s: row %d has changed: %v", journal, k, err)
			}
		}
	}
}
