package live

import (
	"encoding/json"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/pubsub"
)

// Presence is never stored. Each socket announces itself, and one that falls silent, as when its hub dies, is dropped.
const (
	heartbeat = 20 * time.Second
	silence   = 3 * heartbeat
)

// peer is one open editor. Anchor and Head are its selection in the text of Version, which is 0 while it has none.
type peer struct {
	PeerID  string `json:"peer_id"`
	UserID  string `json:"user_id"`
	Name    string `json:"name"`
	Version int64  `json:"version"`
	Anchor  int    `json:"anchor"`
	Head    int    `json:"head"`
	Left    bool   `json:"left,omitempty"`

	turn  int
	heard time.Time
}

// announcement is a peer as it travels between sockets. Turn orders one peer's announcements.
type announcement struct {
	Peer peer
	Turn int
}

type room struct {
	me     peer
	others map[string]peer
}

func (s *session) presenceTopic() string { return "presence " + s.noteID }

// arrive announces this editor as it is now.
func (s *session) arrive() {
	s.room.me.turn++
	data, _ := json.Marshal(announcement{s.room.me, s.room.me.turn}) // strings and numbers cannot fail
	s.DB.Hints.Publish(pubsub.Hint{Topic: s.presenceTopic(), Data: string(data)})
}

func (s *session) moveCursor(r Request) {
	s.room.me.Version, s.room.me.Anchor, s.room.me.Head = r.Version, max(r.Anchor, 0), max(r.Head, 0)
	s.arrive()
}

func (s *session) leave() {
	s.room.me.Left = true
	s.arrive()
}

// meet passes on what has changed about the others, and answers a newcomer so that they learn of this editor.
func (s *session) meet(announcements []string) error {
	changed, newcomer := map[string]bool{}, false
	for _, data := range announcements {
		var a announcement
		if json.Unmarshal([]byte(data), &a) != nil || a.Peer.PeerID == s.room.me.PeerID {
			continue
		}
		known, met := s.room.others[a.Peer.PeerID]
		if a.Turn <= known.turn {
			continue
		}
		known.turn, known.heard = 0, time.Time{}
		changed[a.Peer.PeerID] = changed[a.Peer.PeerID] || known != a.Peer
		newcomer = newcomer || !met
		a.Peer.turn, a.Peer.heard = a.Turn, time.Now()
		s.room.others[a.Peer.PeerID] = a.Peer
	}
	if newcomer {
		s.arrive()
	}
	var peers []peer
	for id, differs := range changed {
		if differs {
			peers = append(peers, s.room.others[id])
		}
	}
	return s.sendPeers(peers)
}

func (s *session) beat() error {
	s.arrive()
	var gone []peer
	for id, p := range s.room.others {
		if time.Since(p.heard) > silence {
			if delete(s.room.others, id); !p.Left {
				p.Left = true
				gone = append(gone, p)
			}
		}
	}
	return s.sendPeers(gone)
}

func (s *session) sendPeers(peers []peer) error {
	if len(peers) == 0 {
		return nil
	}
	return s.send(peersMessage{"peers", peers})
}
