// Package pagecache is the page cache of SQLite's connections, as https://sqlite.org/c3ref/pcache_methods2.html specifies it.
//
// The built-in one, as modernc.org/sqlite compiles it, takes one lock for the whole process at every page, and that
// library's allocator rounds each page up to twice its size. Here every connection has a cache of its own, with no lock.
//
// All of it lives outside the Go heap, because SQLite holds its addresses as integers.
package pagecache

import (
	"unsafe"

	"modernc.org/libc"
)

type cache struct {
	pageSize, extraSize uintptr
	// evicts is false for a database in memory, whose pages exist nowhere else.
	evicts bool
	// limit is the size that SQLite has asked for. count of the slots hold a page.
	limit, slots, count, pinned int
	// highest is at least the highest key held.
	highest uint32
	buckets []*slot
	free    *slot
	// hand goes round all slots, and evicts a page that was not used since it last passed.
	hand  *slot
	slabs *slab
}

// A slot starts like sqlite3_pcache_page. Its extra bytes follow it.
type slot struct {
	page, extra  uintptr
	key          uint32
	pinned, used bool
	// next is in the slot's bucket, or among the free ones.
	next, ring *slot
}

// A slab is followed by its slots, and then by their pages.
type slab struct{ next *slab }

const maxSlab = 128

// The values of xFetch's createFlag.
const (
	onlyIfHeld = iota
	createIfEasy
	createAlways
)

func (c *cache) bucket(key uint32) **slot { return &c.buckets[int(key)&(len(c.buckets)-1)] }

func (c *cache) find(key uint32) *slot {
	if c.count == 0 {
		return nil
	}
	s := *c.bucket(key)
	for s != nil && s.key != key {
		s = s.next
	}
	return s
}

func (c *cache) fetch(tls *libc.TLS, key uint32, create int32) *slot {
	s := c.find(key)
	if s == nil {
		// A refusal makes SQLite write out a dirty page and ask again.
		if create == onlyIfHeld || create == createIfEasy && c.evicts && c.pinned >= c.limit*9/10 {
			return nil
		}
		if s = c.take(tls); s == nil {
			return nil
		}
		clear(libc.GoBytes(s.extra, int(c.extraSize))) // how SQLite knows that the page is new
		c.link(s, key)
	}
	if s.used = true; !s.pinned {
		s.pinned = true
		c.pinned++
	}
	return s
}

// take returns a slot that holds no page, or nil if there is no memory.
func (c *cache) take(tls *libc.TLS) *slot {
	if c.evicts && c.count >= c.limit && c.count > c.pinned {
		// With the count at its limit few slots are free, so the hand soon finds a page.
		for c.hand = c.hand.ring; c.hand.pinned || c.hand.used || c.find(c.hand.key) != c.hand; c.hand = c.hand.ring {
			c.hand.used = false
		}
		c.discard(c.hand)
	}
	if c.free == nil && !c.grow(tls) {
		return nil
	}
	s := c.free
	c.free = s.next
	return s
}

func (c *cache) link(s *slot, key uint32) {
	head := c.bucket(key)
	s.key, s.next, *head = key, *head, s
	c.count, c.highest = c.count+1, max(c.highest, key)
}

func (c *cache) unlink(s *slot) {
	link := c.bucket(s.key)
	for *link != s {
		link = &(*link).next
	}
	*link = s.next
	c.count--
}

func (c *cache) unpin(s *slot) {
	if s.pinned {
		s.pinned = false
		c.pinned--
	}
}

func (c *cache) discard(s *slot) {
	c.unpin(s)
	c.unlink(s)
	s.next, c.free = c.free, s
}

func (c *cache) rekey(s *slot, key uint32) {
	if other := c.find(key); other != nil && other != s {
		c.discard(other)
	}
	c.unlink(s)
	c.link(s, key)
}

// truncate discards the pages from a key up. A reader does this for all of them after each commit.
func (c *cache) truncate(from uint32) {
	if from > c.highest {
		return
	}
	for i := 0; i < len(c.buckets) && c.count > 0; i++ {
		for s := c.buckets[i]; s != nil; {
			next := s.next
			if s.key >= from {
				c.discard(s)
			}
			s = next
		}
	}
	c.highest = max(from, 1) - 1
}

// grow adds free slots: few at first, since every temporary table of a query has a cache.
func (c *cache) grow(tls *libc.TLS) bool {
	n, stride := uintptr(min(max(c.slots, 2), maxSlab)), unsafe.Sizeof(slot{})+(c.extraSize+7)&^7
	if !c.rehash(tls, c.slots+int(n)) {
		return false
	}
	headers := unsafe.Sizeof(slab{}) + n*stride
	start := allocate(tls, headers+n*c.pageSize, headers)
	if start == 0 {
		return false
	}
	at[slab](start).next, c.slabs = c.slabs, at[slab](start)
	for i := range n {
		address := start + unsafe.Sizeof(slab{}) + i*stride
		s := at[slot](address)
		s.page, s.extra = start+headers+i*c.pageSize, address+unsafe.Sizeof(slot{})
		if s.next, c.free = c.free, s; c.hand == nil {
			c.hand, s.ring = s, s
		} else {
			s.ring, c.hand.ring = c.hand.ring, s
		}
	}
	c.slots += int(n)
	return true
}

// rehash keeps a bucket for each slot, and their number a power of two.
func (c *cache) rehash(tls *libc.TLS, slots int) bool {
	old, size := c.buckets, max(len(c.buckets), 8)
	for size < slots {
		size *= 2
	}
	if size == len(old) {
		return true
	}
	bytes := uintptr(size) * unsafe.Sizeof(c.free)
	start := allocate(tls, bytes, bytes)
	if start == 0 {
		return false
	}
	c.buckets, c.count = unsafe.Slice(at[*slot](start), size), 0
	for _, s := range old {
		for s != nil {
			next := s.next
			c.link(s, s.key)
			s = next
		}
	}
	release(tls, unsafe.SliceData(old))
	return true
}

func (c *cache) destroy(tls *libc.TLS) {
	for s := c.slabs; s != nil; {
		next := s.next
		release(tls, s)
		s = next
	}
	release(tls, unsafe.SliceData(c.buckets))
	release(tls, c)
}
