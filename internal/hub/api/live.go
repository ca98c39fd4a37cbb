package api

import (
	"github.com/coder/websocket/wsjson"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/sync/live"
	"golang.org/x/time/rate"
)

func (a *API) serveEditor(c call, in *byID) error {
	if err := a.Live.CheckAccess(c, c.actor, in.ID); err != nil {
		return err
	}
	return a.serveSocket(c, func(s socket) error {
		s.conn.SetReadLimit(3 * protocol.MaxBody)
		requests := make(chan live.Request)
		pace := rate.NewLimiter(rate.Limit(a.config.RateLimit), a.config.RateLimit*burstSeconds)
		go func() {
			defer close(requests)
			for {
				var r live.Request
				if wsjson.Read(s, s.conn, &r) != nil {
					return
				}
				// Past the rate limit, messages are slowed down and never dropped.
				if a.config.RateLimit > 0 && pace.Wait(s) != nil {
					return
				}
				select {
				case requests <- r:
				case <-s.Done():
					return
				}
			}
		}()
		return a.Live.Serve(s, c.actor, in.ID, requests, s.send)
	})
}
