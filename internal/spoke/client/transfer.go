package client

import (
	"context"
	"fmt"
	"io"
	"net/http"
)

// Stream makes one request whose body and answer may be of any length, for imports and exports.
// The caller closes the answer.
func (c *Client) Stream(ctx context.Context, method, route, accept string, body io.Reader) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.endpoint(route), body)
	if err != nil {
		return nil, err
	}
	c.setHeaders(request.Header)
	request.Header.Set("Accept", accept)
	if body != nil {
		request.Header.Set("Expect", "100-continue") // a refusal comes before the upload
	}
	response, err := c.http.Do(request)
	if err != nil {
		return nil, fmt.Errorf("the request to the hub at %s failed: %w", c.URL, err)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		return nil, readRefusal(response)
	}
	return response.Body, nil
}

// Get decodes the answer of a route.
func (c *Client) Get(ctx context.Context, route string, out any) error {
	return c.call(ctx, http.MethodGet, route, nil, out)
}
