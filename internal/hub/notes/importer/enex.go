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

// xmlText decodes a document to UTF-8: by its mark, by its declaration, or as the user said.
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
	if s.left--; s.left < 0 {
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

// keepData streams a resource past the XML decoder, which would hold all of it in memory.
func (im *Import) keepData(source *bufio.Reader, r *enexResource) (err error) {
	sum, digits := md5.New(), &base64Text{source: source}
	r.data, err = im.keep(io.TeeReader(base64.NewDecoder(base64.RawStdEncoding, digits), sum))
	if r.hash = hex.EncodeToString(sum.Sum(nil)); err != nil && !ours(err) {
		r.damage = err
		_, err = io.Copy(io.Discard, digits)
	}
	return err
}

// scanEnex calls found with each note, until the file ends or breaks.
func (im *Import) scanEnex(ctx context.Context, r io.Reader, found func(*enexNote) error) error {
	source := &xmlSource{Reader: im.xmlText(r)}
	decoder := xml.NewDecoder(source)
	decoder.Strict, decoder.Entity = false, xml.HTMLEntity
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
		} else if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && syntax.Msg == "invalid UTF-8" {
			return fmt.Errorf("%w, after the title %q", textfile.ErrEncoding, n.title)
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if open, text = append(open, strings.ToLower(t.Name.Local)), text[:0]; len(open) > 20 {
				return errors.New("its elements are nested too deeply")
			}
			err = im.startElement(&n, strings.Join(open[1:], "/"), source.Reader)
		case xml.CharData:
			text = append(text, t...)
		case xml.EndElement:
			if at := strings.Join(open[1:], "/"); at == "note" {
				whole := n
				err = found(&whole)
			} else if at == "note/content" {
				n.content, err = im.keep(bytes.NewReader(bytes.TrimSpace(text)))
			} else {
				n.set(at, strings.TrimSpace(string(text[:min(len(text), 8<<10)])))
			}
			open, text = open[:len(open)-1], text[:0]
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
		return im.keepData(source, &n.resources[len(n.resources)-1])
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

func (n *enexNote) set(at, value string) {
	fields := map[string]*string{"note/title": &n.title, "note/note-attributes/author": &n.author, "note/note-attributes/source-url": &n.source}
	switch {
	case at == "note/created":
		n.created = parseTime(value)
	case at == "note/updated":
		n.updated = parseTime(value)
	case at == "note/tag":
		n.tags = append(n.tags, value)
	case strings.HasPrefix(at, "note/task/"):
		t := &n.tasks[len(n.tasks)-1]
		at, fields = at[len("note/task/"):], map[string]*string{
			"title": &t.title, "taskstatus": &t.status, "taskgroupnotelevelid": &t.group, "sortweight": &t.weight, "duedate": &t.due,
		}
	case strings.HasPrefix(at, "note/resource/"):
		r := &n.resources[len(n.resources)-1]
		at, fields = at[len("note/resource/"):], map[string]*string{"mime": &r.mime, "resource-attributes/file-name": &r.name}
	}
	if field := fields[at]; field != nil {
		*field = value
	}
}
