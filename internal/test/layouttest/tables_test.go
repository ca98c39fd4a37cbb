package layouttest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// owners lists the tables that each package writes. No other package may: it calls the owner, or emits an event.
var owners = map[string][]string{
	"apikey":   {"api_keys"},
	"audit":    {"audit"},
	"category": {"categories", "labels"},
	"feed":     {"sync_receipts"},
	"gonotes":  {"gonotes_copies", "gonotes_details", "gonotes_guids", "gonotes_receipts"},
	"health":   {"backups"},
	"hub":      {"jobs"},
	"identity": {
		"device_requests", "passkeys", "recovery_codes", "refresh_tokens", "sessions", "spent", "tickets", "totp", "users",
	},
	"invite":  {"barred_invites", "invite_uses", "invites", "replaced_invite_tokens"},
	"journal": {"journal"},
	"note": {
		"chain", "conflict_revisions", "edits", "grants", "merge_receipts", "notes", "pruned_edits", "purged_notes",
		"revisions", "snapshots", "typing", "unerased_purges", "unpacked_notes", "unused_files", "uploads",
		"awaited_titles", "favorites",
	},
	"notify":   {"mail_choices", "notifications"},
	"outbox":   {"outbox"},
	"quota":    {"workspace_storage"},
	"request":  {"access_requests"},
	"review":   {"anchors", "comments", "suggestions", "threads"},
	"scim":     {"scim_groups", "scim_tokens", "scim_users"},
	"search":   {"first_seen", "links", "names", "search_docs", "search_words", "stale_notes", "tags", "tree_changes"},
	"setting":  {"settings"},
	"share":    {"public_links"},
	"sso":      {"provider_groups", "provider_links", "providers", "saml_answers"},
	"store":    {"attempts", "pooled_hubs", "schema_versions"},
	"transfer": {"imported"},
	"webhook":  {"webhook_deliveries", "webhooks"},
	"workspace": {
		"custom_roles", "former_places", "group_members", "group_ties", "groups", "members", "workspace_smtp",
		"workspaces",
	},
}

// computedTables are the packages that may write a table whose name is not in their SQL, each with the reason.
var computedTables = map[string]string{
	"backup":  "a restore replaces every table, while no hub runs",
	"keyring": "a rotation rewrites the columns that their owners list, while no hub runs",
	"scim":    "users and groups share the code that stores their documents",
}

func ownerOf(table string) string {
	for pkg, tables := range owners {
		if slices.Contains(tables, table) {
			return pkg
		}
	}
	return ""
}

var (
	write  = regexp.MustCompile(`\b(?:INTO|UPDATE(?: OR \w+)?|DELETE\s+FROM|TRUNCATE)\s+"?(\w+|¦|%|\{)`)
	create = regexp.MustCompile(`CREATE (?:VIRTUAL )?TABLE (\w+)`)
	// The scan knows SQL by its capitals, since messages use the same words.
	lowerCaseWrite = regexp.MustCompile(`\binsert\s+into\b|\bupdate\s+\w+\s+set\b|\bdelete\s+from\s+\w+\s+where\b`)
)

func foreignWrites(source []declaration) (found []string) {
	for _, d := range source {
		if lowerCaseWrite.MatchString(d.text) {
			found = append(found, fmt.Sprintf("%s has SQL in lower case", d))
		}
		for _, match := range write.FindAllStringSubmatch(d.text, -1) {
			table := match[1]
			switch {
			case table == "SET", table == "SKIP", table == "ON": // DO UPDATE SET, FOR UPDATE SKIP LOCKED, and grants
			case strings.Contains("¦%{", table):
				if computedTables[d.pkg] == "" {
					found = append(found, fmt.Sprintf("%s writes a table whose name is computed", d))
				}
			case ownerOf(table) != d.pkg:
				found = append(found, fmt.Sprintf("%s writes %s, whose owner is %q", d, table, ownerOf(table)))
			}
		}
	}
	return found
}

func TestEachTableIsWrittenOnlyByItsOwner(t *testing.T) {
	for _, problem := range foreignWrites(hubSource(t)) {
		t.Error(problem)
	}
}

func TestEachTableHasOneOwner(t *testing.T) {
	files, _ := filepath.Glob(internal + "/hub/infra/store/migrations/*/*.sql")
	tables := []string{"schema_versions"}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range create.FindAllStringSubmatch(string(text), -1) {
			tables = append(tables, match[1])
		}
	}
	slices.Sort(tables)
	tables = slices.Compact(tables)
	for _, table := range tables {
		if ownerOf(table) == "" {
			t.Errorf("the table %s has no owner: add it to owners", table)
		}
	}
	for pkg, owned := range owners {
		for _, table := range owned {
			if !slices.Contains(tables, table) {
				t.Errorf("no migration makes %s", table)
			}
			for other, theirs := range owners {
				if other < pkg && slices.Contains(theirs, table) {
					t.Errorf("both %s and %s own %s", pkg, other, table)
				}
			}
		}
	}
}

func TestAForeignWriteIsNoticed(t *testing.T) {
	for sql, want := range map[string]int{
		"`UPDATE notes SET title = $1`":                                          0,
		"`SELECT name FROM workspaces`":                                          0,
		"`INSERT INTO notes (id) VALUES ($1) ON CONFLICT DO UPDATE SET id = $1`": 0,
		"`UPDATE workspaces SET name = $1`":                                      1,
		"`INSERT OR REPLACE INTO stale_notes VALUES ($1)`":                       1,
		"\"DELETE\\n\\tFROM invites\"":                                           1,
		"`WITH gone AS (DELETE FROM \"members\" RETURNING *) SELECT 1`":          1,
		"`DELETE FROM ` + table":                                                 1,
		"fmt.Sprintf(`DELETE FROM %s`, table)":                                   1,
		"`update workspaces set name = $1`":                                      1,
	} {
		found := foreignWrites(parse(t, "note/x.go", "package note\nvar query = "+sql))
		if len(found) != want {
			t.Errorf("%s: found %q, want %d", sql, found, want)
		}
	}
}
