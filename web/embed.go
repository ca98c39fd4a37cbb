// Package web serves the browser app, whose built files are committed in dist.
package web

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"crypto/sha256"
	"embed"
	"fmt"
	"html"
	"io/fs"
	"net/http"
	"path"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/felloe/felloe/internal/text/markdown"
)

//go:embed dist
var dist embed.FS

//go:embed dist/index.html
var noteIndex string

// index lacks the links that make a browser fetch the editor at once.
var index = regexp.MustCompile(`(?s)<!--note-->.*<!--/note-->`).ReplaceAllString(noteIndex, "")

// policy admits no inline script, and nothing from another host but the images that the operator allows. The nonce is
// for the style sheets that the editor and the dialogs add at run time. Frames are for PDFs.
const policy = "default-src 'none'; script-src 'self'; style-src 'self' 'nonce-%s'; img-src 'self' data:%s; " +
	"font-src 'self'; media-src 'self'; connect-src 'self'; manifest-src 'self'; form-action 'self'; " +
	"frame-src 'self'; base-uri 'none'; frame-ancestors 'none'"

// contentTypes is fixed here because the system's table differs between machines.
var contentTypes = map[string]string{
	".css":   "text/css; charset=utf-8",
	".js":    "text/javascript; charset=utf-8",
	".json":  "application/json",
	".png":   "image/png",
	".svg":   "image/svg+xml",
	".txt":   "text/plain; charset=utf-8",
	".woff2": "font/woff2",
}

// Handler serves the built files, and the app's page for every path that does not name a file.
func Handler(images markdown.ImageHosts) http.Handler {
	var assets sync.Map // file name -> *asset, filled on first use
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			w.Header().Set("Allow", "GET, HEAD")
			http.Error(w, "method not allowed", http.StatusMethodNotAllowed)
			return
		}
		name := path.Clean("/" + r.URL.Path)
		if !namesFile(name) {
			servePage(w, name, images)
			return
		}
		found, ok := assets.Load(name)
		if !ok {
			plain, err := fs.ReadFile(dist, "dist"+name)
			if err != nil {
				http.NotFound(w, r)
				return
			}
			found, _ = assets.LoadOrStore(name, newAsset(name, plain))
		}
		found.(*asset).serve(w, r)
	})
}

// namesFile tells files from the app's routes, whose later segments (tokens, tags) may hold dots.
func namesFile(name string) bool {
	if strings.HasPrefix(name, "/assets/") || strings.HasPrefix(name, "/.well-known/") {
		return true
	}
	return name != "/index.html" && path.Dir(name) == "/" && path.Ext(name) != ""
}

func servePage(w http.ResponseWriter, path string, images markdown.ImageHosts) {
	nonce := rand.Text()
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	imageSources := strings.Join(append([]string{""}, images.Sources...), " ")
	h.Set("Content-Security-Policy", fmt.Sprintf(policy, nonce, imageSources))
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	h.Set("X-Robots-Tag", "noindex")
	h.Set("Cache-Control", "no-store")
	page := index
	if strings.HasPrefix(path, "/notes/") {
		page = noteIndex
	}
	_, _ = strings.NewReplacer("{{nonce}}", nonce, "{{images}}", html.EscapeString(images.Pattern)).WriteString(w, page)
}

type asset struct {
	contentType   string
	hash          string
	plain, zipped []byte
}

func newAsset(name string, plain []byte) *asset {
	var zipped bytes.Buffer
	zw := gzip.NewWriter(&zipped)
	_, _ = zw.Write(plain) // Writing to memory cannot fail.
	_ = zw.Close()
	a := &asset{contentType: contentTypes[path.Ext(name)], hash: fmt.Sprintf("%.12x", sha256.Sum256(plain)), plain: plain}
	if zipped.Len() < len(plain)*9/10 {
		a.zipped = zipped.Bytes()
	}
	return a
}

// serve asks browsers to revalidate, because a file keeps its name from one release to the next.
func (a *asset) serve(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	body, tag := a.plain, a.hash
	if a.zipped != nil && acceptsGzip(r) {
		body, tag = a.zipped, a.hash+"-gzip"
		h.Set("Content-Encoding", "gzip")
	}
	if a.contentType != "" {
		h.Set("Content-Type", a.contentType)
	}
	h.Add("Vary", "Accept-Encoding")
	h.Set("Cache-Control", "no-cache")
	h.Set("ETag", strconv.Quote(tag))
	http.ServeContent(w, r, r.URL.Path, time.Time{}, bytes.NewReader(body))
}

func acceptsGzip(r *http.Request) bool {
	for offer := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		coding, weight, weighted := strings.Cut(strings.ReplaceAll(offer, " ", ""), ";q=")
		if strings.EqualFold(coding, "gzip") {
			q, _ := strconv.ParseFloat(weight, 64)
			return !weighted || q > 0
		}
	}
	return false
}
