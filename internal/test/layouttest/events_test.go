package layouttest

import (
	"regexp"
	"slices"
	"testing"
)

var handlerName = regexp.MustCompile(`^On[A-Z]`)

// A handler that nobody has subscribed compiles, and is never called.
func TestEveryHandlerIsSubscribed(t *testing.T) {
	handlers := 0
	source := hubSource(t)
	subscribe := source[slices.IndexFunc(source, func(d declaration) bool { return d.String() == "hub.subscribe" })]
	// A handler that is a method is named by its service's field in Hub.
	services := map[string]string{"workspace": "Workspaces", "apikey": "Keys", "share": "Share"}
	for _, d := range source {
		if !handlerName.MatchString(d.name) || !d.uses["store.Tx"] {
			continue
		}
		handlers++
		if !subscribe.uses[d.String()] && !subscribe.uses[services[d.pkg]+"."+d.name] {
			t.Errorf("%s is not subscribed in hub/subscribe.go", d)
		}
	}
	if handlers == 0 {
		t.Error("the scan found no handler")
	}
}

func TestTheLogAndTheSocketsHearOnlyOfEvents(t *testing.T) {
	// The outbox wakes its own workers.
	announcers := []string{"store", "hint", "outbox"}
	for _, d := range hubSource(t) {
		if (d.uses["Announce"] || d.uses["AnnounceNote"]) && !slices.Contains(announcers, d.pkg) && d.name != "subscribe" {
			t.Errorf("%s wakes sockets by itself: emit an event, and give it its topics in package hint", d)
		}
		if d.uses["audit.Record"] && d.pkg != "hub" {
			t.Errorf("%s writes to the audit log by itself: emit an event", d)
		}
	}
}
