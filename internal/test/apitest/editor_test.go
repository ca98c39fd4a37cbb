package apitest

import (
	"context"
	"slices"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/felloe/felloe/internal/test/kit/service"
	"github.com/felloe/felloe/internal/text/delta"
)

// editor follows docs/live-protocol.md. It reads only when told to, so a test decides how far behind it is.
type editor struct {
	h              *Hub
	user           *Client
	note, clientID string
	// writer is the user that the hello names, if any.
	writer string
	conn   *websocket.Conn

	version          int64
	confirmed, local delta.Doc
	pending          []delta.Change

	role, title     string
	refusal         string
	ready           bool
	resets, reviews int
	peers           map[string]peerState
}

type peerState struct {
	PeerID       string `json:"peer_id"`
	Name         string
	Anchor, Head int
	Left         bool
}

func openEditor(h *Hub, user *Client, noteID string) *editor {
	e := &editor{h: h, user: user, note: noteID, clientID: unique("editor"), peers: map[string]peerState{}}
	e.connect()
	e.until(func() bool { return e.ready })
	return e
}

func (e *editor) check(err error) {
	e.h.T.Helper()
	if err != nil {
		e.h.T.Fatal(err)
	}
}

func (e *editor) connect() {
	if e.conn != nil {
		e.conn.CloseNow()
	}
	conn, err := dial(e.h, e.user, "/notes/"+e.note+"/live")
	e.check(err)
	e.h.T.Cleanup(func() { conn.CloseNow() })
	conn.SetReadLimit(-1)
	e.conn, e.ready = conn, false
	e.send(M{
		"type":      "hello",
		"client_id": e.clientID,
		"user_id":   e.writer,
		"version":   e.version,
		"checksum":  e.confirmed.Checksum(),
	})
}

func (e *editor) send(message M) { e.check(wsjson.Write(e.h.T.Context(), e.conn, message)) }

func (e *editor) text() string { return e.local.String() }

func (e *editor) apply(doc *delta.Doc, c delta.Change) {
	applied, err := doc.Apply(c)
	e.check(err)
	*doc = applied
}

func (e *editor) replace(from, to int, text string) {
	c := delta.Change{Length: e.local.Len(), Edits: []delta.Edit{{From: from, To: to, Text: text}}}
	e.apply(&e.local, c)
	e.pending = append(e.pending, c)
}

func (e *editor) push() {
	e.send(M{"type": "push", "version": e.version, "checksum": e.confirmed.Checksum(), "updates": e.pending})
}

// pushAndWait pushes, and waits until all is confirmed.
func (e *editor) pushAndWait() {
	e.push()
	e.until(func() bool { return len(e.pending) == 0 })
}

func (e *editor) until(done func() bool) {
	e.h.T.Helper()
	for !done() {
		e.check(e.read())
	}
}

// untilReset waits for a reset, and returns the PATCH that saves what was unsent then.
func (e *editor) untilReset() (patch M) {
	resets := e.resets
	for e.resets == resets {
		patch = M{"body": e.text(), "base_body": e.confirmed.String()}
		e.check(e.read())
	}
	return patch
}

func (e *editor) closedWith() int {
	for {
		if err := e.read(); err != nil {
			return int(websocket.CloseStatus(err))
		}
	}
}

func (e *editor) read() error {
	var m struct {
		Type, Role, Title, Text, Code string
		Version                       int64
		Peers                         []peerState
		Updates                       []struct {
			Version, Before int64
			Changes         delta.Change
			ClientID        string `json:"client_id"`
		}
	}
	ctx, cancel := context.WithTimeout(e.h.T.Context(), service.Patience)
	defer cancel()
	if err := wsjson.Read(ctx, e.conn, &m); err != nil {
		return err
	}
	switch m.Type {
	case "state":
		e.role, e.title = m.Role, m.Title
	case "ready":
		e.ready = true
	case "review":
		e.reviews++
	case "refused":
		e.refusal = m.Code
	case "reset":
		e.version = m.Version
		e.confirmed, e.local = delta.NewDoc(m.Text), delta.NewDoc(m.Text)
		e.pending = nil
		e.resets++
	}
	for _, p := range m.Peers {
		e.peers[p.Name] = p
	}
	for _, u := range m.Updates {
		if u.Before != e.confirmed.Checksum() {
			e.h.T.Fatalf("update %d is not for the text %q", u.Version, e.confirmed)
		}
		e.version = u.Version
		e.apply(&e.confirmed, u.Changes)
		if u.ClientID == e.clientID {
			e.pending = e.pending[1:]
			continue
		}
		over := u.Changes
		for i, mine := range slices.Clone(e.pending) {
			e.pending[i], _ = mine.Over(over, false)
			over, _ = over.Over(mine, true)
		}
		e.apply(&e.local, over)
	}
	return nil
}
