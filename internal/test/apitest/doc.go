// Package apitest tests the whole hub from outside, over HTTP, on both databases.
//
// Three of its tests cover every route. A feature joins them from a file of its own: see routes_test.go.
package apitest
