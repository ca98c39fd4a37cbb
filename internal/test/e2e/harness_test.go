// Package e2e_test drives the built binary, as hub and as spokes.
package e2e_test

import (
	"bytes"
	"encoding/json"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/bintest"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

const password = hubtest.Password

type obj = map[string]any

// caller uses the API as one user.
type caller struct {
	t              testing.TB
	url, token, id string
}

func (c caller) send(method, route string, body any) (int, string) {
	c.t.Helper()
	var data []byte
	if body != nil {
		data, _ = json.Marshal(body)
	}
	request, _ := http.NewRequest(method, c.url+"/api/v1"+route, bytes.NewReader(data))
	request.Header.Set("Content-Type", "application/json")
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := http.DefaultClient.Do(request)
	must(c.t, err)
	defer response.Body.Close()
	data, err = io.ReadAll(response.Body)
	must(c.t, err)
	return response.StatusCode, string(data)
}

func (c caller) call(method, route string, body any) (answer obj) {
	c.t.Helper()
	status, text := c.send(method, route, body)
	if status >= 300 {
		c.t.Fatalf("%s %s: %d %s", method, route, status, text)
	}
	json.Unmarshal([]byte(text), &answer)
	return answer
}

func (c caller) start(route string, body obj) caller {
	c.t.Helper()
	answer := caller{t: c.t, url: c.url}.call("POST", route, body)
	return caller{c.t, c.url, answer["access_token"].(string), answer["user"].(obj)["id"].(string)}
}

func (c caller) as(username string) caller {
	return c.start("/auth/login", obj{"username": username, "password": password})
}

func (c caller) invite() string { return c.call("POST", "/admin/invites", obj{})["token"].(string) }

// find returns the id of a note by the titles on the way to it.
func (c caller) find(titles ...string) (id string) {
	c.t.Helper()
	for _, title := range titles {
		found := ""
		for cursor, more := "", true; more && found == ""; {
			route := "/notes?limit=1000&cursor=" + cursor
			if id != "" {
				route += "&parent_id=" + id
			}
			page := c.call("GET", route, nil)
			for _, item := range page["items"].([]any) {
				note := item.(obj)
				if parent, _ := note["parent_id"].(string); note["title"] == title && parent == id {
					found = note["id"].(string)
				}
			}
			cursor, more = page["next_cursor"].(string)
		}
		if found == "" {
			c.t.Fatalf("no note %q", titles)
		}
		id = found
	}
	return id
}

// serve starts an empty hub and becomes its admin.
func serve(t testing.TB, args ...string) (*bintest.Hub, caller) {
	hub := bintest.Current(t).Serve(nil, args...)
	return hub, caller{t: t, url: hub.URL}.start("/auth/register", obj{"username": "root", "password": password})
}

// folder is a spoke on a device of its own.
type folder struct {
	t         testing.TB
	dir, home string
	env       []string
}

func newFolder(t testing.TB, env ...string) *folder {
	f := &folder{t: t, dir: t.TempDir(), home: t.TempDir()}
	f.env = append(env, "HOME="+f.home)
	return f
}

// unattended is a folder that connects by itself.
func unattended(admin caller, username, invite string) *folder {
	return newFolder(admin.t,
		"FELLOE_SYNC_HUB_URL="+admin.url,
		"FELLOE_SYNC_USERNAME="+username,
		"FELLOE_SYNC_PASSWORD="+password,
		"FELLOE_SYNC_INVITE_TOKEN="+invite,
	)
}

// run checks a command's exit status and that its output holds a text.
func (f *folder) run(code int, want string, args ...string) {
	f.t.Helper()
	got := bintest.Current(f.t).Run(f.env, append(args, f.dir)...)
	if got.Code != code || !strings.Contains(got.Stdout+got.Stderr, want) {
		f.t.Fatalf("felloe %s gave %+v, want status %d and %q", strings.Join(args, " "), got, code, want)
	}
}

func (f *folder) sync() {
	f.t.Helper()
	f.run(0, "", "sync")
}

func (f *folder) write(name, content string) {
	f.t.Helper()
	name = filepath.Join(f.dir, name)
	must(f.t, os.MkdirAll(filepath.Dir(name), 0o700))
	must(f.t, os.WriteFile(name, []byte(content), 0o600))
}

func (f *folder) read(name string) string {
	data, _ := os.ReadFile(filepath.Join(f.dir, name))
	return string(data)
}

// files leaves out hidden ones, which stay local.
func (f *folder) files() map[string]string {
	found := map[string]string{}
	fs.WalkDir(os.DirFS(f.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.Contains("/"+name, "/.") {
			found[name] = f.read(name)
		}
		return nil
	})
	return found
}

func (f *folder) holds(want map[string]string) {
	f.t.Helper()
	got := f.files()
	for _, name := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))) {
		if _, has := got[name]; !has || got[name] != want[name] || len(got) != len(want) {
			f.t.Fatalf("%d files, want %d; %s is %.100q, want %.100q", len(got), len(want), name, got[name], want[name])
		}
	}
}

// stamps changes if anything in the folder is written, its state included.
func (f *folder) stamps() map[string]int64 {
	found := map[string]int64{}
	must(f.t, fs.WalkDir(os.DirFS(f.dir), ".", func(name string, entry fs.DirEntry, _ error) error {
		info, err := entry.Info()
		if err != nil {
			return err
		}
		found[name] = info.ModTime().UnixNano()
		return nil
	}))
	return found
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
