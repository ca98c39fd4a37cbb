package pagecache

import (
	"fmt"
	"unsafe"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"
)

// Install makes every connection of this process use the cache. It fails once SQLite has been used.
func Install() error {
	tls := libc.NewTLS()
	defer tls.Close()
	const size = int(unsafe.Sizeof(lib.Tsqlite3_pcache_methods2{})) + 8
	argument := tls.Alloc(size)
	defer tls.Free(size)
	methods := argument + 8 // SQLite copies them
	code := lib.Xsqlite3_config(tls, lib.SQLITE_CONFIG_GETPCACHE2, libc.VaList(argument, methods))
	if code == lib.SQLITE_OK {
		// The built-in xInit and xShutdown stay: they make the lock under which SQLite counts its scratch pages.
		m := at[lib.Tsqlite3_pcache_methods2](methods)
		m.FxCreate, m.FxCachesize, m.FxPagecount = callable(xCreate), callable(xCachesize), callable(xPagecount)
		m.FxFetch, m.FxUnpin, m.FxRekey = callable(xFetch), callable(xUnpin), callable(xRekey)
		m.FxTruncate, m.FxDestroy, m.FxShrink = callable(xTruncate), callable(xDestroy), callable(xShrink)
		code = lib.Xsqlite3_config(tls, lib.SQLITE_CONFIG_PCACHE2, libc.VaList(argument, methods))
	}
	if code != lib.SQLITE_OK {
		return fmt.Errorf("SQLite refused the page cache (%d)", code)
	}
	return nil
}

func xCreate(tls *libc.TLS, pageSize, extraSize, purgeable int32) uintptr {
	c := allocate(tls, unsafe.Sizeof(cache{}), unsafe.Sizeof(cache{}))
	if c != 0 {
		*at[cache](c) = cache{pageSize: uintptr(pageSize), extraSize: uintptr(extraSize), evicts: purgeable != 0}
	}
	return c
}

func xCachesize(_ *libc.TLS, c uintptr, pages int32) { at[cache](c).limit = int(pages) }

func xPagecount(_ *libc.TLS, c uintptr) int32 { return int32(at[cache](c).count) }

func xFetch(tls *libc.TLS, c uintptr, key uint32, create int32) uintptr {
	return uintptr(unsafe.Pointer(at[cache](c).fetch(tls, key, create)))
}

func xUnpin(_ *libc.TLS, c, s uintptr, discard int32) {
	if discard != 0 {
		at[cache](c).discard(at[slot](s))
	} else {
		at[cache](c).unpin(at[slot](s))
	}
}

func xRekey(_ *libc.TLS, c, s uintptr, _, key uint32) { at[cache](c).rekey(at[slot](s), key) }

func xTruncate(_ *libc.TLS, c uintptr, from uint32) { at[cache](c).truncate(from) }

func xDestroy(tls *libc.TLS, c uintptr) { at[cache](c).destroy(tls) }

// xShrink may do nothing, and only sqlite3_db_release_memory calls it.
func xShrink(*libc.TLS, uintptr) {}

// callable is a top-level function as the translated C holds one: the word of its Go value.
func callable[F any](f F) uintptr { return *(*uintptr)(unsafe.Pointer(&f)) }

func at[T any](address uintptr) *T {
	return (*T)(unsafe.Pointer(address)) //nolint:govet // not Go's memory, so it never moves
}

// allocate clears the first bytes, where pointers will go: the collector looks at what a pointer overwrites.
func allocate(tls *libc.TLS, size, cleared uintptr) uintptr {
	start := lib.Xsqlite3_malloc64(tls, uint64(size))
	if start != 0 {
		clear(libc.GoBytes(start, int(cleared)))
	}
	return start
}

func release[T any](tls *libc.TLS, memory *T) {
	lib.Xsqlite3_free(tls, uintptr(unsafe.Pointer(memory)))
}
