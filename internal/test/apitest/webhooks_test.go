package apitest

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

func privateTargets(s *hub.Settings) { s.AllowPrivateTargets = true }

type hookCall struct {
	header http.Header
	raw    []byte
	Type   string
	Data   M
}

// receiver holds each request until the test answers it.
type receiver struct {
	t       *testing.T
	url     string
	calls   chan hookCall
	answers chan int
}

func newReceiver(t *testing.T) receiver {
	r := receiver{t: t, calls: make(chan hookCall, 100), answers: make(chan int, 100)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		c := hookCall{header: request.Header}
		c.raw, _ = io.ReadAll(request.Body)
		json.Unmarshal(c.raw, &c)
		r.calls <- c
		w.Header().Set("Location", "/elsewhere")
		select {
		case status := <-r.answers:
			w.WriteHeader(status)
		case <-t.Context().Done():
		}
	}))
	t.Cleanup(server.Close)
	r.url = server.URL + "/hook"
	return r
}

// receive returns the next call, or an empty one if none comes.
func (r receiver) receive() (c hookCall) {
	select {
	case c = <-r.calls:
	case <-time.After(service.Patience):
	}
	return c
}

func (r receiver) await(wantType string) hookCall {
	r.t.Helper()
	c := r.receive()
	if c.Type != wantType {
		r.t.Fatalf("want %s, got %q", wantType, c.raw)
	}
	return c
}

func (r receiver) next(wantType string, status int) hookCall {
	r.t.Helper()
	defer func() { r.answers <- status }()
	return r.await(wantType)
}

func verify(c hookCall, secret string) error {
	verifier, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		return err
	}
	return verifier.Verify(c.raw, c.header)
}

func TestWebhooksAreSignedRetriedAndLogged(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, r := h.User("ann"), newReceiver(t)
		team := ann.Workspace("Team")
		hooks := "/workspaces/" + team + "/webhooks"
		ann.Post(hooks, M{"url": "ftp://receiver.example"}).Is(400, "invalid_url")
		ann.Post(hooks, M{"url": r.url, "events": []string{"note.read"}}).Is(400, "invalid_event")
		created := ann.Post(hooks, M{
			"url":    r.url,
			"events": []string{"note.created", "member", "invitation.accepted"},
		}).Is(201)
		hook, secret := hooks+"/"+created.ID(), created.Str("secret")
		ann.Get(hooks).Hides(secret)
		ann.Get("/workspaces/" + ann.PersonalID + "/webhooks/" + created.ID() + "/deliveries").Is(404)

		ann.Note("Elsewhere", "", nil)
		id := ann.Note("Plan", "", in(team))
		first, second := r.next("note.created", 302), r.next("note.created", 204)
		equal(t, "the signature", verify(second, secret), nil)
		equal(t, "a retry's id", second.header.Get("Webhook-Id"), first.header.Get("Webhook-Id"))
		equal(t, "the data", second.Data, M{
			"workspace_id":   team,
			"note_id":        id,
			"actor_id":       ann.ID,
			"actor_username": "ann",
			"kind":           "note",
			"title":          "Plan",
			"url":            hubtest.PublicURL + "/notes/" + id,
		})
		service.Eventually(t, "the log", func() bool {
			return ann.Get(hook+"/deliveries").Str("items.0.status") == "sent"
		})
		ann.Get(hook+"/deliveries").Has("items.#", 1, "items.0.attempts", 2, "items.0.response_status", 204)

		rotated := ann.Post(hook+"/rotate", nil).OK().Str("secret")
		r.answers <- 500
		ann.Post(hook+"/test", nil).OK().Has("status", "failed", "response_status", 500)
		if test := r.await("webhook.test"); verify(test, rotated) != nil || verify(test, secret) == nil {
			t.Error("the new secret does not sign, or the old one does")
		}
		if strings.Contains(h.Dump(), strings.TrimPrefix(rotated, "whsec_")) {
			t.Error("the secret is in the database")
		}

		ann.Patch("/notes/"+id, M{"body": "not subscribed to"}).OK()
		ann.Admit(team, h.User("bob"), "editor")
		accepted := r.receive()
		r.answers <- 200
		added := r.receive()
		r.answers <- 410
		if h.Twin != nil && accepted.Type == "member.added" { // Two hubs may each send one of them at the same time.
			accepted, added = added, accepted
		}
		equal(t, "the events", []string{accepted.Type, added.Type}, "[invitation.accepted member.added]")
		equal(t, "the member", []any{added.Data["username"], added.Data["role"]}, "[bob editor]")
		service.Eventually(t, "410 switching it off", func() bool {
			return ann.Get(hooks).Str("items.0.enabled") == "false"
		})

		ann.Patch(hook, M{"enabled": true}).OK()
		ann.Delete("/workspaces/" + team).OK()
		ann.Post("/workspaces/"+team+"/restore", nil).OK()
		ann.Get(hooks).Has("items.0.enabled", false)
		ann.Delete("/workspaces/" + team).OK()
		h.Advance(31 * day)
		h.RunJobs()
		equal(t, "the URL outlives the purge", strings.Contains(h.Dump(), r.url), false)
	}, privateTargets)
}

func TestWebhooksAreCheckedAgainstAccessWhenSent(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, r := h.User("ann"), newReceiver(t)
		team := ann.Workspace("Team")
		bob := ann.Admit(team, h.User("bob"), "admin")
		hook := bob.Post("/workspaces/"+team+"/webhooks", M{
			"url":         r.url,
			"description": "Chat",
			"events":      []string{"note.created"},
		}).ID()
		hides := func() {
			t.Helper()
			if c := r.next("note.created", 200); strings.Contains(string(c.raw), marker) || c.Data["note_id"] == nil {
				t.Errorf("got %s", c.raw)
			}
		}
		// While the first delivery hangs, the others wait, and mail does not.
		ann.Note("First", "", in(team))
		r.await("note.created")
		for range 9 {
			ann.Note(marker, marker, M{"workspace_id": team, "restricted": true})
		}
		ann.Patch("/notes/"+ann.Note(marker, "", in(team)), M{"restricted": true}).OK()
		ann.Post("/notes/"+ann.Note(marker, "", in(team))+"/move", in(ann.PersonalID)).OK()
		ann.Post("/workspaces/"+team+"/invites", M{"email": "cy@example.com"}).OK()
		service.Eventually(t, "the mail", func() bool { return len(h.Mail.Mails()) > 0 })
		r.answers <- 200
		for range 11 {
			hides()
		}
		ann.Delete("/workspaces/"+team+"/members/"+bob.ID).OK().Has("webhooks.0.id", hook, "webhooks.0.name", "Chat")
		ann.Note(marker, "", in(team))
		hides()
	}, privateTargets)
}

func TestWebhooksCannotReachThePrivateNetwork(t *testing.T) {
	t.Parallel()
	h := hubtest.Start(t, "")
	unreachable(h)
	var address atomic.Value
	h.Core.Webhooks.Guard.Resolve = func(context.Context, string) ([]netip.Addr, error) {
		return []netip.Addr{netip.MustParseAddr(address.Load().(string))}, nil
	}
	h.Core.Webhooks.Guard.Dial = func(_ context.Context, _, to string) (net.Conn, error) {
		t.Errorf("dialled %s", to)
		return nil, io.EOF
	}
	hooks, draft := "/workspaces/"+h.Admin.PersonalID+"/webhooks", M{"url": "https://receiver.example/hook"}
	address.Store("10.0.0.1")
	h.Admin.Post(hooks, draft).Is(400, "private_target")
	address.Store("203.0.113.1")
	id := h.Admin.Post(hooks, draft).ID()
	address.Store("10.0.0.1")
	h.Admin.Post(hooks+"/"+id+"/test", nil).OK().Has("status", "failed").Says("private address")
}
