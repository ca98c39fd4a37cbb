// Package s3test gives a test an S3-compatible service of its own.
package s3test

import (
	"net/http/httptest"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/felloe/felloe/internal/hub/infra/blob"
)

// Location is a place in the service's one bucket.
const Location = "s3://notes/hub"

// New starts a service that keeps its files in memory and ends with the test.
func New(t testing.TB) blob.S3 {
	t.Helper()
	backend := s3mem.New()
	if err := backend.CreateBucket("notes"); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(gofakes3.New(backend, gofakes3.WithTimeSkewLimit(0)).Server())
	t.Cleanup(server.Close)
	return blob.S3{Endpoint: server.URL, Region: "test", AccessKey: "access", SecretKey: "secret"}
}
