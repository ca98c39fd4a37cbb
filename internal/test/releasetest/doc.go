// Package releasetest holds each release to its promises: what it stored still opens, and what it offered still exists.
//
// Each folder in testdata was written by one release, and never changes. A release that changes a format, or adds to the
// API, adds its own: go test ./internal/test/releasetest -run Save -release 2
package releasetest
