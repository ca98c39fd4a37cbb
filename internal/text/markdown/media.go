package markdown

import (
	"path"
	"regexp"
	"strings"

	"github.com/yuin/goldmark/ast"
)

type mediaKind int

const (
	notMedia mediaKind = iota
	imageFile
	audioFile
	videoFile
	pdfFile
	canvasFile
)

// mediaKindOf says how a file of this name is shown. web/src/render/media.ts has the same list.
func mediaKindOf(name string) mediaKind {
	switch strings.ToLower(path.Ext(name)) {
	case ".png", ".jpg", ".jpeg", ".gif", ".webp", ".avif", ".svg", ".bmp":
		return imageFile
	case ".mp3", ".m4a", ".ogg", ".opus", ".wav", ".flac", ".3gp":
		return audioFile
	case ".mp4", ".webm", ".mov", ".ogv", ".mkv":
		return videoFile
	case ".pdf":
		return pdfFile
	case ".canvas":
		return canvasFile
	}
	return notMedia
}

// IsCanvas reports whether a file of this name is a JSON Canvas.
func IsCanvas(name string) bool { return mediaKindOf(name) == canvasFile }

var sizeAtEnd = regexp.MustCompile(`(?:^|\\?\|)\s*(\d{1,4})(?:x(\d{1,4}))?\s*$`)

// cutSize splits a label such as "Plan|300x200".
func cutSize(label string) (text, width, height string) {
	size := sizeAtEnd.FindStringSubmatch(label)
	if size == nil {
		return label, "", ""
	}
	return strings.TrimSpace(strings.TrimSuffix(label, size[0])), size[1], size[2]
}

// image returns what stands on the page for a wikilink or a Markdown image.
func image(written ast.Node, src, alt, width, height string) ast.Node {
	link := ast.NewLink()
	link.Destination = []byte(src)
	if original, ok := written.(*ast.Image); ok {
		link.Title = original.Title
	}
	n := ast.NewImage(link)
	label := ast.NewString([]byte(alt))
	label.SetRaw(true)
	n.AppendChild(n, label)
	if width != "" {
		n.SetAttributeString("width", []byte(width))
	}
	if height != "" {
		n.SetAttributeString("height", []byte(height))
	}
	return n
}

var pdfOptions = regexp.MustCompile(`^(?:(?:page|height)=\d{1,5}[&#]?)+$`)

// player returns the element that plays a file. A PDF is a link, which the browser app turns into a viewer.
func player(kind mediaKind, url, options, label, width string) ast.Node {
	if kind == pdfFile {
		if pdfOptions.MatchString(options) {
			url += "#" + strings.ReplaceAll(options, "#", "&")
		}
		return newElement("a", "class", "pdf", "href", url).with(plainText(label))
	}
	tag := "video"
	if kind == audioFile {
		tag, width = "audio", ""
	}
	return newElement(tag, "src", url, "controls", "controls", "preload", "metadata", "aria-label", label, "width", width)
}
