// Package web is the HTTP client for Felloe and its peers alike. It shares the machine with what it measures, so it
// does as little as it can: one request at a time on a connection, no goroutines, no compression.
package web

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"time"
)

// M is a JSON object.
type M = map[string]any

// A Client is one connection. It is not safe for concurrent use.
type Client struct {
	Addr, Prefix, Token string

	conn    net.Conn
	used    time.Time
	in      *bufio.Reader
	request []byte
	answer  bytes.Buffer
}

// Clones returns n more connections with the same token.
func (c *Client) Clones(n int) []*Client {
	clones := make([]*Client, n)
	for i := range clones {
		clones[i] = &Client{Addr: c.Addr, Prefix: c.Prefix, Token: c.Token}
	}
	return clones
}

// Close ends the connection. The next request opens another.
func (c *Client) Close() {
	if c.conn != nil {
		_ = c.conn.Close()
		c.conn = nil
	}
}

// Do sends a request. The answer is valid until the next one.
func (c *Client) Do(method, path string, body []byte) (status int, answer []byte, err error) {
	if time.Since(c.used) > time.Minute { // The server may have given up on it.
		c.Close()
	}
	if c.conn == nil {
		if c.conn, err = net.Dial("tcp", c.Addr); err != nil {
			return 0, nil, err
		}
		c.in = bufio.NewReaderSize(c.conn, 16<<10)
	}
	c.request = fmt.Appendf(c.request[:0], "%s %s%s HTTP/1.1\r\nHost: %s\r\n", method, c.Prefix, path, c.Addr)
	if c.Token != "" {
		c.request = fmt.Appendf(c.request, "Authorization: Bearer %s\r\n", c.Token)
	}
	if method != http.MethodGet {
		c.request = fmt.Appendf(c.request, "Content-Type: application/json\r\nContent-Length: %d\r\n", len(body))
	}
	c.request = append(append(c.request, "\r\n"...), body...)
	if status, err = c.exchange(); err != nil {
		c.Close()
		return 0, nil, fmt.Errorf("%s %s: %w", method, path, err)
	}
	return status, c.answer.Bytes(), nil
}

func (c *Client) exchange() (status int, err error) {
	c.used = time.Now()
	if _, err := c.conn.Write(c.request); err != nil {
		return 0, err
	}
	response, err := http.ReadResponse(c.in, nil)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	c.answer.Reset()
	_, err = c.answer.ReadFrom(response.Body)
	if response.Close {
		c.Close()
	}
	return response.StatusCode, err
}

// OK is Do that fails for any status but a success.
func (c *Client) OK(method, path string, body []byte) ([]byte, error) {
	status, answer, err := c.Do(method, path, body)
	if err != nil {
		return nil, err
	}
	if status/100 != 2 {
		return nil, fmt.Errorf("%s %s: %d %.300s", method, path, status, answer)
	}
	return answer, nil
}

// Get decodes an answer into out.
func (c *Client) Get(path string, out any) error { return c.Call(http.MethodGet, path, nil, out) }

// Post is Call with that method.
func (c *Client) Post(path string, in, out any) error { return c.Call(http.MethodPost, path, in, out) }

// Call sends in as JSON, and decodes the answer into out. Either may be nil.
func (c *Client) Call(method, path string, in, out any) (err error) {
	var body []byte
	if in != nil {
		if body, err = json.Marshal(in); err != nil {
			return err
		}
	}
	answer, err := c.OK(method, path, body)
	if err != nil {
		return err
	}
	if out == nil {
		return nil
	}
	return json.Unmarshal(answer, out)
}

// Make posts an object, and returns its id.
func (c *Client) Make(path string, in M) (string, error) {
	var made struct{ ID string }
	err := c.Post(path, in, &made)
	return made.ID, err
}
