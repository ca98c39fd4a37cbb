package client

import (
	"context"
	"fmt"
	"io"
	"iter"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/felloe/felloe/internal/core/protocol"
)

// Hub asks who answers at the address, without showing the token.
func (c *Client) Hub(ctx context.Context) (hub protocol.Hub, err error) {
	anonymous := Client{URL: c.URL, http: c.http}
	err = anonymous.call(ctx, http.MethodGet, "/sync/hub", nil, &hub)
	if HasStatus(err, http.StatusNotFound) || HasStatus(err, http.StatusUnauthorized) {
		return hub, fmt.Errorf("there is no Felloe hub at %s", c.URL)
	}
	if err != nil {
		return hub, err
	}
	if hub.Protocol < protocol.Version {
		return hub, fmt.Errorf("the hub at %s is older than this felloe; upgrade the hub", c.URL)
	}
	return hub, nil
}

// Pull returns one page of what has changed.
func (c *Client) Pull(ctx context.Context, request protocol.PullRequest) (page protocol.Page, err error) {
	request.Protocol = protocol.Version
	err = c.call(ctx, http.MethodPost, "/sync/pull", request, &page)
	return page, err
}

// PullAll yields every page of a pull, or ends with an error. The hub works on a page while the last one is decoded.
func (c *Client) PullAll(ctx context.Context, request protocol.PullRequest) iter.Seq2[protocol.Page, error] {
	return func(yield func(protocol.Page, error) bool) {
		var running sync.WaitGroup
		defer running.Wait()
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		request.Protocol = protocol.Version
		data, err := c.exchange(ctx, http.MethodPost, "/sync/pull", request)
		for err == nil {
			present := data
			var head struct {
				Cursor string `json:"cursor"`
				More   bool   `json:"more"`
			}
			if err = c.decode(present, &head); err != nil {
				break
			}
			if head.More {
				request.Cursor, request.Restart = head.Cursor, false
				running.Go(func() { data, err = c.exchange(ctx, http.MethodPost, "/sync/pull", request) })
			}
			var page protocol.Page
			bad := c.decode(present, &page)
			if !yield(page, bad) || bad != nil || !head.More {
				return
			}
			running.Wait()
		}
		yield(protocol.Page{}, err)
	}
}

// Fetch returns notes with their bodies, or with differences from the request's bases.
func (c *Client) Fetch(ctx context.Context, request protocol.FetchRequest) (fetched protocol.Fetched, err error) {
	if err := c.call(ctx, http.MethodPost, "/sync/fetch", request, &fetched); err != nil {
		return fetched, err
	}
	if len(fetched.Rest) >= len(request.IDs) {
		return fetched, fmt.Errorf("the hub sent none of %d notes", len(request.IDs))
	}
	return fetched, nil
}

// Push sends changes, and returns a result for each.
func (c *Client) Push(
	ctx context.Context, cursor string, batch time.Time, changes []protocol.Change,
) (protocol.Pushed, error) {
	var pushed protocol.Pushed
	request := protocol.PushRequest{
		Protocol: protocol.Version, Cursor: cursor, Batch: batch, Changes: changes, Diffs: true,
	}
	if err := c.call(ctx, http.MethodPost, "/sync/push", request, &pushed); err != nil {
		return pushed, err
	}
	return pushed, pushed.CheckResults(changes)
}

// Status returns the hub's digest of what the user may read, in one workspace or in all.
func (c *Client) Status(ctx context.Context, workspaceID string) (status protocol.Status, err error) {
	route := "/sync/status"
	if workspaceID != "" {
		route += "?workspace_id=" + url.QueryEscape(workspaceID)
	}
	err = c.call(ctx, http.MethodGet, route, nil, &status)
	return status, err
}

// Upload streams a file's bytes to the hub, which checks them against the hash.
func (c *Client) Upload(ctx context.Context, hash string, content *io.SectionReader) error {
	answer, err := c.send(ctx, http.MethodPut, "/sync/files/"+hash, contentType("application/octet-stream"), content)
	if err != nil {
		return err
	}
	_, _ = io.CopyN(io.Discard, answer.Body, 1<<16) // Lets the connection be used again.
	return answer.Body.Close()
}

// Join asks the hub to make a file of its uploaded parts, and returns those that it lacks.
func (c *Client) Join(ctx context.Context, hash string, parts []string) (missing []string, err error) {
	var joined protocol.Joined
	err = c.call(ctx, http.MethodPost, "/sync/files/"+hash+"/join", protocol.JoinRequest{Parts: parts}, &joined)
	return joined.Missing, err
}

// Download streams a file's current bytes: from an offset if it still has this hash, and otherwise from the start.
// from is the offset at which the body starts.
func (c *Client) Download(
	ctx context.Context, id, hash string, offset int64,
) (body io.ReadCloser, from int64, err error) {
	header := http.Header{}
	if offset > 0 {
		header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
		header.Set("If-Range", `"`+hash+`"`)
	}
	response, err := c.send(ctx, http.MethodGet, "/sync/notes/"+id+"/content", header, nil)
	if err != nil {
		return nil, 0, err
	}
	if response.StatusCode != http.StatusPartialContent {
		offset = 0
	}
	return response.Body, offset, nil
}

// pingEvery is how soon a socket that died quietly, as in sleep, is noticed.
const pingEvery = 15 * time.Second

// Watch calls changed whenever a pull may have something new, until the socket fails or ctx ends.
func (c *Client) Watch(ctx context.Context, changed func()) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	header := http.Header{}
	c.setHeaders(header)
	options := &websocket.DialOptions{HTTPClient: c.http, HTTPHeader: header}
	dialCtx, cancelDial := context.WithTimeout(ctx, 2*pingEvery)
	socket, _, err := websocket.Dial(dialCtx, c.endpoint("/sync/watch"), options)
	cancelDial()
	if err != nil {
		return err
	}
	defer socket.CloseNow()
	go func() {
		defer cancel()
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(pingEvery):
			}
			pingCtx, cancelPing := context.WithTimeout(ctx, pingEvery)
			err := socket.Ping(pingCtx)
			cancelPing()
			if err != nil {
				return
			}
		}
	}()
	for {
		if _, _, err := socket.Read(ctx); err != nil {
			return err
		}
		changed()
	}
}
