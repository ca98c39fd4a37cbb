// Package layouttest reads the source, and holds it to the rules of docs/architecture.md that no compiler or linter
// can: who writes each table, where the access rule lives, and how events travel.
package layouttest
