package importer

import (
	"bufio"
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"
	"encoding/hex"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/text/textfile"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// enexNote is a <note> of Evernote's export format. Its content and its resources are in the scratch file.
type enexNote struct {
	title, author, source string
	created, updated      time.Time
	tags                  []string
	tasks                 []enexTask
	content               *io.SectionReader
	resources             []enexResource
}

type enexTask struct{ title, status, group, weight, due string }

type enexResource struct {
	name, mime, hash string
	data             *io.SectionReader
	damage           error
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding=["']([\w-]+)`)

// xmlText decodes a document to UTF-8: by its byte order mark, by its declaration, or as the user said.
func (im *Import) xmlText(r io.Reader) *bufio.Reader {
	raw := bufio.NewReader(r)
	head, _ := raw.Peek(200)
	name := im.encoding
	switch m := declaredEncoding.FindSubmatch(head); {
	case bytes.HasPrefix(head, []byte("<\x00")):
		name = "utf-16le"
	case bytes.HasPrefix(head, []byte("\x00<")):
		name = "utf-16be"
	case m != nil && !bytes.HasPrefix(bytes.ToLower(m[1]), []byte("utf")):
		name = string(m[1])
	}
	var fallback transform.Transformer = transform.Nop
	if e, err := htmlindex.Get(name); err == nil {
		fallback = e.NewDecoder()
	}
	return bufio.NewReaderSize(transform.NewReader(raw, unicode.BOMOverride(fallback)), 64<<10)
}

// xmlSource feeds the decoder byte by byte, so that it never reads ahead, and bounds what one token may hold.
type xmlSource struct {
	*bufio.Reader
	left int
}

func (s *xmlSource) ReadByte() (byte, error) {
	s.left--
	if s.left < 0 {
		return 0, errors.New("a text in it has more than 32 MiB")
	}
	b, err := s.Reader.ReadByte()
	if b < ' ' && b != '\n' && b != '\r' && b != '\t' {
		b = ' ' // XML forbids the control characters that Evernote lets through
	}
	return b, err
}

// base64Text reads the digits up to the next tag, past white space and character references.
type base64Text struct {
	source      *bufio.Reader
	inReference bool
}

func (t *base64Text) Read(p []byte) (n int, _ error) {
	const cdata = "![CDATA["
	for n < len(p) {
		b, err := t.source.ReadByte()
		switch {
		case err != nil:
			return n, err
		case b == '<':
			_ = t.source.UnreadByte()
			if next, _ := t.source.Peek(1 + len(cdata)); string(next) != "<"+cdata {
				return n, io.EOF
			}
			_, _ = t.source.Discard(1 + len(cdata))
		case b == '&' || t.inReference:
			t.inReference = b != ';'
		case b > ' ' && b != '=' && b != ']' && b != '>':
			p[n] = b
			n++
		}
	}
	return n, nil
}

// spoolData streams a resource past the XML decoder, which would hold all of it in memory.
func (im *Import) spoolData(source *bufio.Reader, r *enexResource) (err error) {
	sum := md5.New()
	digits := &base64Text{source: source}
	r.data, err = im.spool(io.TeeReader(base64.NewDecoder(base64.RawStdEncoding, digits), sum))
	r.hash = hex.EncodeToString(sum.Sum(nil))
	if err != nil && !isFatal(err) {
		r.damage = err
		_, err = io.Copy(io.Discard, digits)
	}
	return err
}

// scanEnex calls found with each note, until the file ends or breaks.
func (im *Import) scanEnex(ctx context.Context, r io.Reader, found func(*enexNote) error) error {
	source := &xmlSource{Reader: im.xmlText(r)}
	decoder := xml.NewDecoder(source)
	decoder.Strict = false
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, same io.Reader) (io.Reader, error) { return same, nil }
	var (
		open []string
		text []byte
		n    enexNote
	)
	for ctx.Err() == nil {
		source.left = maxSource - len(text)
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && syntax.Msg == "invalid UTF-8" {
			return fmt.Errorf("%w, after the title %q", textfile.ErrEncoding, n.title)
		}
		if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			open = append(open, strings.ToLower(t.Name.Local))
			text = text[:0]
			if len(open) > 20 {
				return errors.New("its elements are nested too deeply")
			}
			err = im.startElement(&n, strings.Join(open[1:], "/"), source.Reader)
		case xml.CharData:
			text = append(text, t...)
		case xml.EndElement:
			switch at := strings.Join(open[1:], "/"); at {
			case "note":
				whole := n
				err = found(&whole)
			case "note/content":
				n.content, err = im.spool(bytes.NewReader(bytes.TrimSpace(text)))
			default:
				n.set(at, strings.TrimSpace(string(text[:min(len(text), 8<<10)])))
			}
			open = open[:len(open)-1]
			text = text[:0]
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (im *Import) startElement(n *enexNote, at string, source *bufio.Reader) error {
	switch at {
	case "note":
		*n = enexNote{content: io.NewSectionReader(strings.NewReader(""), 0, 0)}
	case "note/task":
		n.tasks = append(n.tasks, enexTask{})
	case "note/resource":
		n.resources = append(n.resources, enexResource{})
	case "note/resource/data":
		return im.spoolData(source, n.lastResource())
	case "note/tag":
	default:
		return nil
	}
	if at == "note" || at == "note/resource" {
		im.entries++
	}
	if im.entries > MaxEntries || len(n.tasks)+len(n.tags) > MaxEntries/10 {
		return errTooMany
	}
	return nil
}

// set stores the text of the element at a path, if the import has a use for it.
func (n *enexNote) set(at, value string) {
	switch at {
	case "note/title":
		n.title = value
	case "note/note-attributes/author":
		n.author = value
	case "note/note-attributes/source-url":
		n.source = value
	case "note/created":
		n.created = parseTime(value)
	case "note/updated":
		n.updated = parseTime(value)
	case "note/tag":
		n.tags = append(n.tags, value)
	case "note/task/title":
		n.lastTask().title = value
	case "note/task/taskstatus":
		n.lastTask().status = value
	case "note/task/taskgroupnotelevelid":
		n.lastTask().group = value
	case "note/task/sortweight":
		n.lastTask().weight = value
	case "note/task/duedate":
		n.lastTask().due = value
	case "note/resource/mime":
		n.lastResource().mime = value
	case "note/resource/resource-attributes/file-name":
		n.lastResource().name = value
	}
}

func (n *enexNote) lastTask() *enexTask { return &n.tasks[len(n.tasks)-1] }

func (n *enexNote) lastResource() *enexResource { return &n.resources[len(n.resources)-1] }
