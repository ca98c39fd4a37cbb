package api

import (
	"mime"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/hub/notes/note"
)

const plainText = "text/plain; charset=utf-8"

// shownTypes are the files that a browser may show. Anything else is a download of unknown type.
var shownTypes = map[string]string{
	".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".gif": "image/gif", ".webp": "image/webp",
	".avif": "image/avif", ".bmp": "image/bmp", ".ico": "image/x-icon", ".svg": "image/svg+xml",
	".mp3": "audio/mpeg", ".m4a": "audio/mp4", ".ogg": "audio/ogg", ".wav": "audio/wav", ".flac": "audio/flac",
	".opus": "audio/ogg", ".3gp": "audio/3gpp", ".ogv": "video/ogg", ".mkv": "video/x-matroska",
	".mp4": "video/mp4", ".webm": "video/webm", ".mov": "video/quicktime",
	".pdf": "application/pdf", ".txt": plainText, ".md": plainText,
}

// serveFile streams with ranges, in a sandbox without scripts and without the hub's origin.
func serveFile(c call, file note.File, download bool) {
	defer func() { _ = file.Close() }()
	contentType, shown := shownTypes[strings.ToLower(path.Ext(file.Name))]
	if !shown {
		contentType = bytesType
	}
	disposition := "inline"
	if download || !shown {
		disposition = "attachment"
	}
	policy := "default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src 'self'; frame-ancestors 'self'"
	if contentType != "application/pdf" {
		policy += "; sandbox" // browsers' PDF viewers, which have a sandbox of their own, refuse to start in this one
	}
	h := c.w.Header()
	h.Set("Content-Type", contentType)
	h.Set("Content-Disposition", mime.FormatMediaType(disposition, map[string]string{"filename": file.Name}))
	h.Set("Content-Security-Policy", policy)
	h.Set("Cache-Control", "private, no-cache")
	h.Set("ETag", `"`+file.Hash+`"`)
	http.ServeContent(c.w, c.r, "", time.Time{}, file)
}
