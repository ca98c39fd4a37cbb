package layouttest

import (
	"fmt"
	"regexp"
	"slices"
	"testing"
)

var ruleTables = regexp.MustCompile(`\b(?:FROM|JOIN)\s+grants\b|\w\.inherits\b|\bAND\s+inherits\b`)

// The package note writes grants and inheritance, and so reads them too.
func TestOnlyAccessWorksOutWhoMayRead(t *testing.T) {
	inAccess := 0
	for _, d := range hubSource(t) {
		switch {
		case !ruleTables.MatchString(d.text):
		case d.pkg == "access":
			inAccess++
		case d.pkg != "note":
			t.Errorf("%s reads grants or inheritance: use a Filter or Query of package access, or add one", d)
		}
	}
	if inAccess == 0 {
		t.Error("the scan does not even find the rule itself")
	}
}

var (
	wordTables = regexp.MustCompile(`\b(?:FROM|JOIN)\s+(?:notes|revisions|edits|snapshots)\b`)
	// A declaration that uses one of these filters its rows, or has been given a note that was checked.
	checks = []string{
		"access.Readable", "access.ReadableBy", "access.Published", "access.Filter", "note.Checked", "note.Require",
		"note.RequirePower",
	}
)

// uncheckedReads may read notes without naming a check, each for its reason.
var uncheckedReads = map[string]string{
	"audit.presentNames":       "it names a note only to the admins of its workspace",
	"category.selectCategory":  "its callers pass the filter",
	"health.disk":              "it adds up the sizes of all files, for hub admins",
	"hub.claimFiles":           "it only asks whether any file is in use",
	"search.MarkAllStale":      "the index holds every note",
	"search.catchUp":           "the index holds every note",
	"search.staleIn":           "the index holds every note",
	"search.loadDocuments":     "the index holds every note",
	"search.assignNumbers":     "the index holds every note",
	"search.rankInPostgres":    "matchable has the filter",
	"search.firstMatchable":    "matchable has the filter",
	"search.dateBySaves":       "the index holds every note",
	"search.load":              "a Resolver is made with its filter",
	"search.loadPaths":         "a Resolver is made with its filter",
	"search.nameFormerParents": "a Resolver is made with its filter",
	"search.findLinks":         "a Resolver is made with its filter",
	"search.findAround":        "a Resolver is made with its filter",
}

func uncheckedReadsIn(source []declaration) (found []string) {
	for _, d := range source {
		checked := slices.ContainsFunc(checks, func(check string) bool { return d.uses[check] })
		reads := wordTables.MatchString(d.text) || d.uses["note.RevisionText"] || d.uses["note.CurrentHash"]
		if reads && !checked && d.pkg != "note" && d.pkg != "access" {
			found = append(found, d.String())
		}
	}
	return found
}

func TestNotesAreReadThroughACheck(t *testing.T) {
	found := uncheckedReadsIn(hubSource(t))
	for _, name := range found {
		if uncheckedReads[name] == "" {
			t.Errorf("%s reads notes without an access.Filter or a note.Checked", name)
		}
	}
	for name := range uncheckedReads {
		if !slices.Contains(found, name) {
			t.Errorf("%s is no longer an exception: take it off the list", name)
		}
	}
}

func TestAnUncheckedReadIsNoticed(t *testing.T) {
	source := parse(t, "search/x.go", `package search
		func forgetful() { store.All(tx, "SELECT title FROM notes n") }
		func filtered() { store.All(tx, "SELECT title FROM notes n WHERE {1}", access.Readable(actor, "n")) }
		func given(n note.Checked) { store.All(tx, "SELECT body FROM revisions WHERE note_id = $1", n.ID) }`)
	if got := fmt.Sprint(uncheckedReadsIn(source)); got != "[search.forgetful]" {
		t.Errorf("found %s", got)
	}
}
