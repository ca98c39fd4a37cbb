package importer

import (
	"cmp"
	"context"
	"errors"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/markdown"
	"golang.org/x/net/html"
)

// The values of an item's type_.
const (
	joplinNote     = "1"
	joplinFolder   = "2"
	joplinResource = "4"
	joplinTag      = "5"
	joplinNoteTag  = "6"
)

var (
	joplinName  = regexp.MustCompile(`(?:^|/)[0-9a-f]{32}\.md$`)
	joplinBlob  = regexp.MustCompile(`(?:^|/)resources/([0-9a-f]{32})(?:\.[^/]*)?$`)
	joplinImage = regexp.MustCompile(`<img\s[^<>]*?src=["'](:/[0-9a-f]{32})["'][^<>]*>`)
	joplinLink  = regexp.MustCompile(`^:/([0-9a-f]{32})`)
)

// joplinItem is a file of a JEX archive: a title, a body and properties, with a blank line between them.
type joplinItem struct {
	title, body string
	props       map[string]string
}

func parseJoplin(text string) (joplinItem, error) {
	item := joplinItem{props: map[string]string{}}
	props := strings.TrimRight(text, " \n")
	if i := strings.LastIndex(props, "\n\n"); i >= 0 {
		item.title, item.body, _ = strings.Cut(props[:i], "\n")
		item.body = strings.TrimPrefix(item.body, "\n")
		props = props[i+2:]
	}
	for line := range strings.Lines(props) {
		key, value, _ := strings.Cut(line, ":")
		item.props[strings.TrimSpace(key)] = strings.Clone(strings.TrimSpace(value))
	}
	item.title = strings.Clone(item.title)
	if item.props["type_"] == "" || item.props["id"] == "" {
		return item, errors.New("it is not a Joplin item")
	}
	return item, nil
}

func (j joplinItem) time(key string) time.Time {
	return parseTime(cmp.Or(j.props["user_"+key], j.props[key]))
}

func (im *Import) readJoplinItem(e entry) (joplinItem, error) {
	text, err := im.text(e)
	if err != nil {
		return joplinItem{}, err
	}
	return parseJoplin(text)
}

func (im *Import) isJoplin(entries []entry) bool {
	tries := 5
	return slices.ContainsFunc(entries, func(e entry) bool {
		if tries == 0 || !joplinName.MatchString(e.name) {
			return false
		}
		tries--
		text, _ := im.text(e)
		_, err := parseJoplin(text)
		return err == nil
	})
}

type joplin struct {
	*Import
	byID     map[string]*Item
	tagNames map[string]string
	tagged   map[string][]string
}

func (im *Import) readJoplin(ctx context.Context, entries []entry) error {
	j := joplin{im, map[string]*Item{}, map[string]string{}, map[string][]string{}}
	blobs := map[string]entry{}
	for _, e := range entries {
		if m := joplinBlob.FindStringSubmatch(e.name); m != nil && !e.dir {
			blobs[m[1]] = e
		}
	}
	parents := map[*Item]string{}
	firstUser := map[string]*Item{} // by a resource's id, the first note that mentions it
	for _, e := range entries {
		if e.dir || joplinBlob.MatchString(e.name) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		item, err := im.readJoplinItem(e)
		if err != nil {
			im.Skip(e.name, "%s", Reason(err))
			continue
		}
		it := j.addItem(e, item, blobs)
		if it == nil {
			continue
		}
		it.Created, it.Updated = item.time("created_time"), item.time("updated_time")
		j.byID[item.props["id"]] = it
		parents[it] = item.props["parent_id"]
		for _, after := range strings.Split(item.body, ":/")[1:] {
			if len(after) >= 32 && firstUser[after[:32]] == nil && it.Kind == protocol.KindNote {
				firstUser[strings.Clone(after[:32])] = it
			}
		}
	}
	for id, it := range j.byID {
		it.Parent = j.byID[parents[it]]
		if it.Kind == protocol.KindFile {
			it.Parent = firstUser[id]
		}
	}
	return nil
}

func (j joplin) addItem(e entry, item joplinItem, blobs map[string]entry) *Item {
	id, kind := item.props["id"], item.props["type_"]
	switch blob, hasBlob := blobs[id]; {
	case item.props["encryption_applied"] == "1" || item.props["encryption_blob_encrypted"] == "1":
		j.Skip(e.name, "It is encrypted. Let Joplin decrypt everything, and export again.")
	case cmp.Or(item.props["deleted_time"], "0") != "0":
		j.ignore(cmp.Or(item.title, e.name), "It is in Joplin's trash.")
	case kind == joplinNote:
		it := j.addNote(item.title, e, j.convert)
		it.source.name = cmp.Or(item.title, e.name)
		return it
	case kind == joplinFolder:
		return j.add(nil, protocol.KindFolder, item.title, e)
	case kind == joplinResource && !hasBlob:
		j.Skip(cmp.Or(item.title, e.name), "The attachment's data is not in the export.")
	case kind == joplinResource:
		title := cmp.Or(item.props["filename"], item.title, "attachment")
		ext := cmp.Or(path.Ext(blob.name), extensionFor(item.props["mime"]))
		return j.add(nil, protocol.KindFile, withExtension(title, ext), blob)
	case kind == joplinTag:
		j.tagNames[id] = item.title
	case kind == joplinNoteTag:
		j.tagged[item.props["note_id"]] = append(j.tagged[item.props["note_id"]], item.props["tag_id"])
	default:
		j.ignore(e.name, "One of Joplin's own records.")
	}
	return nil
}

func (j joplin) convert(it *Item, text string) (string, error) {
	item, err := parseJoplin(text)
	if err != nil {
		return "", err
	}
	follow := func(address string) string {
		m := joplinLink.FindStringSubmatch(address)
		if m == nil {
			return ""
		}
		if to := j.byID[m[1]]; to != nil {
			return it.pathTo(to)
		}
		j.deadLink(it, address)
		return ""
	}
	if item.props["markup_language"] == "2" { // HTML, from the web clipper
		p, err := parsePage(item.body)
		if err != nil {
			return "", err
		}
		p.relink(func(_ *html.Node, address string) string { return follow(address) })
		if text, err = p.markdown(); err != nil {
			return "", err
		}
	} else {
		text = markdown.Relink(joplinImage.ReplaceAllString(item.body, "![]($1)"), func(target string) (string, bool) {
			to := follow(target)
			return to, to != ""
		})
	}
	return j.properties(item).prependTo(text), nil
}

func (j joplin) properties(item joplinItem) (front properties) {
	var tags []string
	for _, id := range j.tagged[item.props["id"]] {
		tags = append(tags, j.tagNames[id])
	}
	slices.Sort(tags)
	front.tags(tags)
	front.set("author", item.props["author"])
	front.set("source", item.props["source_url"])
	if item.props["is_todo"] == "1" {
		front.set("completed", strconv.FormatBool(cmp.Or(item.props["todo_completed"], "0") != "0"))
		if due, _ := strconv.ParseInt(item.props["todo_due"], 10, 64); due > 0 {
			front.set("due", time.UnixMilli(due).UTC().Format(time.RFC3339))
		}
	}
	return front
}
