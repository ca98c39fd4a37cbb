package api

import (
	"context"
	"strings"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/felloe/felloe/internal/core/fault"
)

const (
	pingEvery   = 30 * time.Second
	sendTimeout = 20 * time.Second
)

// socket is an open WebSocket. Its context ends with the connection.
type socket struct {
	context.Context
	conn *websocket.Conn
}

func (s socket) send(message any) error {
	ctx, cancel := context.WithTimeout(s, sendTimeout)
	defer cancel()
	return wsjson.Write(ctx, s.conn, message)
}

// serveSocket upgrades the request and runs serve, which must keep reading. A fault that ends it
// becomes the close status: 4000 plus its HTTP status.
func (a *API) serveSocket(c call, serve func(socket) error) error {
	if !strings.EqualFold(c.r.Header.Get("Upgrade"), "websocket") {
		return fault.Invalid("websocket_required", "This route is a WebSocket.")
	}
	// admit has checked the origin, and knows the public URL.
	conn, err := websocket.Accept(c.w, c.r, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return nil // Accept has answered
	}
	a.config.Metrics.Sockets.Inc()
	defer a.config.Metrics.Sockets.Dec()
	ctx, cancel := context.WithCancel(c)
	defer cancel()
	defer context.AfterFunc(a.config.Closing, func() {
		_ = conn.Close(websocket.StatusGoingAway, "")
		cancel()
	})()
	s := socket{ctx, conn}
	go s.keepAlive(cancel)

	status, reason := websocket.StatusInternalError, ""
	if err := serve(s); err == nil {
		status = websocket.StatusNormalClosure
	} else if f := fault.As(err); f != nil {
		status, reason = websocket.StatusCode(4000+statuses[f.Kind]), f.Code
	}
	_ = conn.Close(status, reason)
	return nil
}

// keepAlive keeps proxies from closing an idle socket, and notices a peer that has gone without a word.
func (s socket) keepAlive(gone func()) {
	defer gone()
	ticker := time.NewTicker(pingEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-s.Done():
			return
		}
		ctx, cancel := context.WithTimeout(s, sendTimeout)
		err := s.conn.Ping(ctx)
		cancel()
		if err != nil {
			return
		}
	}
}
