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

// serveSocket upgrades the request and runs serve, which must keep reading. Its error becomes the close status.
func (a *API) serveSocket(c call, serve func(socket) error) error {
	if !strings.EqualFold(c.r.Header.Get("Upgrade"), "websocket") {
		return fault.Invalid("websocket_required", "This route is a WebSocket.")
	}
	// authorize has checked the origin already. Unlike the library's own check, it knows the public URL.
	conn, err := websocket.Accept(c.w, c.r, &websocket.AcceptOptions{InsecureSkipVerify: true})
	if err != nil {
		return nil // Accept has answered
	}
	a.config.Metrics.Sockets.Inc()
	defer a.config.Metrics.Sockets.Dec()
	ctx, cancel := context.WithCancel(c)
	defer cancel()
	stop := context.AfterFunc(a.config.Closing, func() {
		_ = conn.Close(websocket.StatusGoingAway, "")
		cancel()
	})
	defer stop()
	s := socket{ctx, conn}
	go s.keepAlive(cancel)

	err = serve(s)
	_ = conn.Close(closeStatus(err))
	return nil
}

// closeStatus turns the result of serving a socket into its close status. A fault gives 4000 plus its HTTP status.
func closeStatus(err error) (status websocket.StatusCode, reason string) {
	if err == nil {
		return websocket.StatusNormalClosure, ""
	}
	if f := fault.As(err); f != nil {
		return websocket.StatusCode(4000 + statuses[f.Kind]), f.Code
	}
	return websocket.StatusInternalError, ""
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
