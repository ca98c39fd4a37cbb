package releasetest

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/cli"
)

func felloe(t *testing.T, args ...string) string {
	var out, problems strings.Builder
	if status := cli.Run(t.Context(), args, strings.NewReader(""), &out, &problems); status != 0 {
		t.Fatalf("felloe %v: %s", args, problems.String())
	}
	return out.String()
}

var (
	subcommand = regexp.MustCompile(`(?m)^  ([a-z][a-z-]+) +[A-Z]`)
	option     = regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[a-z0-9-]+)|(FELLOE_[A-Z0-9_]+)`)
)

// commandLine lists every command with each flag and variable that its help names.
func commandLine(t *testing.T, command ...string) (lines []string) {
	help := felloe(t, append(slices.Clone(command), "--help")...)
	for _, match := range option.FindAllStringSubmatch(help, -1) {
		lines = append(lines, strings.Join(slices.Concat([]string{"felloe"}, command, []string{match[1] + match[2]}), " "))
	}
	_, commands, _ := strings.Cut(help, "Available Commands:")
	for _, match := range subcommand.FindAllStringSubmatch(commands, -1) {
		lines = append(lines, commandLine(t, append(slices.Clone(command), match[1])...)...)
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// migrations gives each version of the schema a digest of its files.
func migrations(t *testing.T) (lines []string) {
	all := os.DirFS("../../hub/infra/store/migrations")
	versions, err := fs.Glob(all, "*")
	must(t, err)
	for _, version := range versions {
		files, err := fs.Glob(all, version+"/*.sql")
		must(t, err)
		digest := sha256.New()
		for _, file := range files {
			fmt.Fprintln(digest, file, strings.ReplaceAll(string(read(t, "../../hub/infra/store/migrations", file)), "\r\n", "\n"))
		}
		lines = append(lines, fmt.Sprintf("%s %x", version, digest.Sum(nil)))
	}
	return lines
}

func TestReleasedCommandsAndMigrationsStay(t *testing.T) {
	eachRelease(t, func(t *testing.T, saved string) {
		for file, now := range map[string][]string{"commands.txt": commandLine(t), "migrations.txt": migrations(t)} {
			for line := range strings.Lines(string(read(t, saved, file))) {
				if line = strings.TrimSpace(line); !slices.Contains(now, line) {
					t.Errorf("gone or changed since %s: %s", file, line)
				}
			}
		}
	})
}

func TestTheReleasedAPIStays(t *testing.T) {
	eachRelease(t, func(t *testing.T, saved string) {
		for _, broken := range breaks(t, string(read(t, saved, "openapi.json")), felloe(t, "openapi")) {
			t.Error(broken)
		}
	})
}

func TestBreaksAreNoticed(t *testing.T) {
	const was = `{"paths": {"/a": {"post": {
		"parameters": [{"name": "q", "in": "query", "schema": {"type": "string", "enum": ["x", "y"]}}],
		"requestBody": {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/In"}}}},
		"responses": {"201": {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Out"}}}}}}}},
	"components": {"schemas": {
		"In": {"type": "object", "properties": {"title": {"type": "string"}}},
		"Out": {"type": "object", "required": ["id"], "properties": {"id": {"type": "integer"}, "below": {"type": "array", "items": {"$ref": "#/components/schemas/Out"}}}}}}}`
	for _, c := range []struct {
		old, new string
		breaks   bool
	}{
		{`"/a"`, `"/b"`, true},
		{`"post"`, `"put"`, true},
		{`"q"`, `"query"`, true},
		{`"x", `, ``, true},
		{`"201"`, `"200"`, true},
		{`"title"`, `"name"`, true},
		{`"below"`, `"under"`, true},
		{`"integer"`, `"string"`, true},
		{`"required": ["id"],`, ``, true},
		{`"In": {`, `"In": {"required": ["title"],`, true},
		{`"in": "query",`, `"in": "query", "required": true,`, true},
		{`Out"`, `Answer"`, false},
		{`"x", `, `"w", "x", `, false},
		{`"title":`, `"more": {"type": "boolean"}, "title":`, false},
	} {
		if got := breaks(t, was, strings.ReplaceAll(was, c.old, c.new)); len(got) > 0 != c.breaks {
			t.Errorf("%s in place of %s: %q", c.new, c.old, got)
		}
	}
}

// breaks lists what a program written against one OpenAPI document would miss in another.
func breaks(t *testing.T, was, is string) (found []string) {
	before, now := terms(t, was), terms(t, is)
	for offer := range before.offers {
		if !now.offers[offer] {
			found = append(found, "gone: "+offer)
		}
	}
	for demand, within := range now.demands {
		if _, old := before.demands[demand]; !old && before.offers[within] {
			found = append(found, "newly required: "+demand)
		}
	}
	slices.Sort(found)
	return found
}

// contract is a document in lines that can be compared, whatever its schemas are called.
type contract struct {
	schemas M
	offers  map[string]bool
	// demands maps what a caller must send to what it is a part of.
	demands map[string]string
}

func object(value any, path ...string) M {
	m, _ := value.(M)
	for _, name := range path {
		m, _ = m[name].(M)
	}
	return m
}

func list(value any) []any {
	l, _ := value.([]any)
	return l
}

func terms(t *testing.T, document string) contract {
	var root M
	must(t, json.Unmarshal([]byte(document), &root))
	c := contract{object(root, "components", "schemas"), map[string]bool{}, map[string]string{}}
	for path, methods := range object(root, "paths") {
		for method, operation := range object(methods) {
			route := method + " " + path
			c.offers[route] = true
			for _, p := range list(object(operation)["parameters"]) {
				at := fmt.Sprint(route, " ", object(p)["in"], " ", object(p)["name"])
				if c.add(at, object(p, "schema"), true, nil); object(p)["required"] == true {
					c.demands[at] = route
				}
			}
			for kind, content := range object(operation, "requestBody", "content") {
				c.add(route+" takes "+kind, object(content, "schema"), true, nil)
			}
			for status, response := range object(operation, "responses") {
				c.offers[route+" "+status] = true
				for kind, content := range object(response, "content") {
					c.add(route+" "+status+" "+kind, object(content, "schema"), false, nil)
				}
			}
		}
	}
	return c
}

func (c contract) add(at string, schema M, request bool, inside []string) {
	if ref, ok := schema["$ref"].(string); ok {
		if slices.Contains(inside, ref) {
			return
		}
		schema, inside = object(c.schemas, strings.TrimPrefix(ref, "#/components/schemas/")), append(inside, ref)
	}
	if schema == nil {
		return
	}
	c.offers[at], c.offers[fmt.Sprint(at, " is ", schema["type"])] = true, true
	for _, value := range list(schema["enum"]) {
		c.offers[fmt.Sprint(at, " may be ", value)] = true
	}
	for _, name := range list(schema["required"]) {
		if field := fmt.Sprint(at, " ", name); request {
			c.demands[field] = at
		} else {
			c.offers[field+" is always there"] = true
		}
	}
	for name, field := range object(schema, "properties") {
		c.add(at+" "+name, object(field), request, inside)
	}
	c.add(at+" []", object(schema, "items"), request, inside)
	c.add(at+" {}", object(schema, "additionalProperties"), request, inside)
	for _, other := range list(schema["anyOf"]) {
		c.add(at, object(other), request, inside)
	}
}
