package apitest

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sergi/go-diff/diffmatchpatch"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

// goSpoke behaves as a GoNotes spoke does, and shares no code with the adapter.
type goSpoke struct {
	t                *testing.T
	h                *Hub
	c                *Client
	base, peer, user string
	held             map[string]map[string]M // by type and guid
	edited           map[string]time.Time
	spent            map[string]bool
	unsent           []M
	pulled           int
}

func newGoSpoke(t *testing.T, h *Hub, name, invite string) *goSpoke {
	s := &goSpoke{
		t:      t,
		h:      h,
		base:   h.URL + "/gonotes/api/v1",
		peer:   unique("peer"),
		held:   map[string]map[string]M{"note": {}, "category": {}},
		edited: map[string]time.Time{},
		spent:  map[string]bool{},
	}
	h.Anon.Get(s.base + "/health").Is(200)
	credentials := M{"username": name, "password": password}
	if invite != "" {
		h.Anon.Post(s.base+"/auth/login", credentials).Is(401).Has("success", false)
		h.Anon.Post(s.base+"/auth/register", M{"username": name, "password": password, "invite_token": invite}).Is(201)
	}
	in := h.Anon.Post(s.base+"/auth/login", credentials).Is(200).Has("success", true, "data.user.username", name)
	s.c, s.user = h.Bearer(in.Str("data.token")), in.Str("data.user.guid")
	return s
}

var goBits = map[string]map[string]int{
	"note":     {"title": 128, "description": 64, "body": 32, "tags": 16, "is_private": 8, "categories": 4},
	"category": {"name": 128, "description": 64, "subcategories": 32},
}

// put creates or edits; with no fields it deletes. A body goes as a patch, unless "whole" is among the fields.
func (s *goSpoke) put(kind, guid string, fields M) {
	change := M{
		"id":          1,
		"guid":        unique("change"),
		"entity_type": kind,
		"entity_guid": guid,
		"operation":   2,
		"authored_at": s.h.Now(),
		"user":        s.h.Admin.ID,
	}
	s.unsent, s.edited[guid] = append(s.unsent, change), s.h.Now()
	held := s.held[kind][guid]
	if fields == nil {
		change["operation"], s.spent[guid] = 3, true
		delete(s.held[kind], guid)
		return
	}
	fragment, mask := maps.Clone(fields), 0
	for name := range fields {
		mask |= goBits[kind][name]
	}
	if body, ok := fields["body"].(string); held == nil {
		change["operation"], held = 1, M{}
	} else if ok && fields["whole"] == nil {
		dmp := diffmatchpatch.New()
		fragment["body"], fragment["body_is_diff"] = dmp.PatchToText(dmp.PatchMake(held["body"], body)), true
	}
	maps.Copy(held, fields)
	fragment["bitmask"], change["fragment"], s.held[kind][guid] = mask, fragment, held
}

func (s *goSpoke) pull() {
	for more := true; more; {
		page := s.c.Get(s.base + "/sync/pull?limit=2&peer_id=" + s.peer).Is(200).Hides(marker)
		more = page.Str("data.has_more") == "true"
		for _, c := range page.Each("data.changes") {
			s.pulled++
			s.receive(c)
		}
	}
}

func (s *goSpoke) receive(c hubtest.Response) {
	kind, guid, op := c.Str("entity_type"), c.Str("entity_guid"), c.Str("operation")
	authored, err := time.Parse(time.RFC3339, c.Str("authored_at"))
	held := s.held[kind][guid]
	repeated := s.spent[c.Str("guid")] || op == "1" && (held != nil || s.spent[guid])
	if err != nil || c.Str("user") != s.user || repeated || op == "9" {
		s.t.Errorf("a spoke cannot take %v", c.Value)
	}
	s.spent[c.Str("guid")] = true
	switch {
	case op == "3":
		s.put(kind, guid, nil) // the real one logs it as a delete of its own, and pushes that back
	case s.spent[guid] || kind == "note" && authored.Before(s.edited[guid]):
	default:
		fragment := c.At("fragment").Value.(M)
		if held == nil {
			held = M{}
		}
		for name, bit := range goBits[kind] {
			if int(fragment["bitmask"].(float64))&bit != 0 {
				held[name] = fragment[name]
			}
		}
		s.held[kind][guid] = held
	}
}

// cycle pulls and pushes, and returns the push's answer.
func (s *goSpoke) cycle() hubtest.Response {
	s.pull()
	answer := s.c.Post(s.base+"/sync/push", M{"peer_id": s.peer, "changes": s.unsent})
	if answer.Str("success") == "true" {
		s.unsent = nil
	}
	return answer
}

// syncAndCheck runs two cycles, after which the checksums must match, and returns the first push's answer.
func (s *goSpoke) syncAndCheck() hubtest.Response {
	s.t.Helper()
	first := s.cycle().OK()
	s.cycle().OK()
	list := func(kind string) string { return strings.Join(append(slices.Sorted(maps.Keys(s.held[kind])), ""), ",") }
	s.c.Get(s.base+"/sync/status").Has(
		"data.note_count", len(s.held["note"]), "data.category_count", len(s.held["category"]),
		"data.checksum", fmt.Sprintf("%x", sha256.Sum256([]byte(list("note")+"|"+list("category")))))
	return first
}

func (s *goSpoke) guidOf(title string) string {
	for guid, n := range s.held["note"] {
		if n["title"] == title {
			return guid
		}
	}
	return ""
}
