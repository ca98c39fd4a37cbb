package importer

import (
	"cmp"
	"context"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/markdown"
)

var (
	// notionPage matches the name of a page or a database: its title, cut short, and its id.
	notionPage    = regexp.MustCompile(`(?:^|/)(?:([^/]*) )?([0-9a-f]{32})(_all)?\.(md|csv)$`)
	notionDirID   = regexp.MustCompile(` (?:[0-9a-f]{32}|[0-9a-f]{4}-[0-9a-f]{4})$`)
	notionWrapper = regexp.MustCompile(`^(?:[^/]*/)?(?:[0-9a-f-]{36}_)?Export(?:Block)?-[0-9a-f-]{36}[^/]*(?:/|$)`)
	notionURL     = regexp.MustCompile(
		`\]\(https://(?:www\.notion\.so|app\.notion\.com)/(?:[^\s()?#]*[/-])?([0-9a-f]{32})(?:[?#][^\s()]*)?\)`)
	// notionRelation is how a property names another page: its title, and its path in parentheses.
	notionRelation = regexp.MustCompile(`(^|, )(.+?) \([^\s]*?([0-9a-f]{32})(?:\.md|\.csv|\?pvs=\d+)?\)`)
)

// isNotion asks that most pages have an id, since a vault may hold a few that came from Notion.
func isNotion(entries []entry) bool {
	balance := 0
	for _, e := range entries {
		if m := notionPage.FindStringSubmatch(e.name); m != nil && m[1] != "" {
			balance++
		} else if e.isMarkdown() {
			balance--
		}
	}
	return balance > 0
}

type notion struct {
	*Import
	byID, files map[string]*Item
	// tables holds each database's CSV file, columns its header, and rows its pages by title.
	tables  map[*Item]entry
	columns map[*Item][]string
	rows    map[*Item]map[string][]*Item
}

func (im *Import) readNotion(ctx context.Context, entries []entry) error {
	n := notion{
		Import:  im,
		byID:    map[string]*Item{},
		files:   map[string]*Item{},
		tables:  map[*Item]entry{},
		columns: map[*Item][]string{},
		rows:    map[*Item]map[string][]*Item{},
	}
	withoutID := func(name string) string { return notionDirID.ReplaceAllString(name, "") }
	dirs := directories{im, map[string]*Item{}, withoutID}
	for _, e := range entries {
		e.name = notionWrapper.ReplaceAllString(e.name, "")
		switch m := notionPage.FindStringSubmatch(e.name); {
		case ctx.Err() != nil:
			return ctx.Err()
		case e.dir || e.name == "":
		case e.name == "index.html":
			im.ignore(e.name, "Notion's list of the export's files.")
		case m == nil && !e.isMarkdown() || e.size > maxSource:
			n.files[e.name] = im.add(nil, protocol.KindFile, path.Base(e.name), e)
		case m == nil:
			if _, ok := im.textOrSkip(e); ok {
				n.files[e.name] = im.addNote(strings.TrimSuffix(path.Base(e.name), path.Ext(e.name)), e, nil)
			}
		default:
			it := n.addPage(e, m)
			title, id := m[1], m[2]
			// Newer exports leave the id out of a directory's name, or give only its ends.
			for _, name := range []string{title + " " + id, title + " " + id[:4] + "-" + id[28:], title} {
				if dir := path.Join(path.Dir(e.name), name); it != nil && title != "" && dirs.items[dir] == nil {
					dirs.items[dir] = it
				}
			}
		}
	}
	for _, it := range im.Items {
		it.Parent = dirs.at(path.Dir(it.source.name))
		if rows := n.rows[it.Parent]; rows != nil && it.Kind == protocol.KindNote {
			rows[it.Title] = append(rows[it.Title], it)
			n.setDates(it)
		}
	}
	return nil
}

// addPage adds a page or a database, given the match of notionPage on its name.
// A database may come as up to three files with one id.
func (n notion) addPage(e entry, match []string) *Item {
	title, id, ext := match[1], match[2], match[4]
	isWholeTable := match[3] != "" // _all has every row and column, the other file only those of one view
	text, ok := n.textOrSkip(e)
	if !ok {
		return nil
	}
	it := n.byID[id]
	if it == nil {
		it = n.add(nil, protocol.KindNote, title, e)
		it.Text = func() (string, error) { return n.body(it) }
		n.byID[id] = it
	}
	if ext == "md" {
		heading, _, _ := cutHeading(text)
		it.Title = cmp.Or(strings.Clone(heading), it.Title)
		it.source = e
	} else if _, known := n.tables[it]; !known || isWholeTable {
		n.tables[it] = e
		n.rows[it] = map[string][]*Item{}
		if records := readCSV(text); len(records) > 0 {
			n.columns[it] = records[0]
		}
		if !it.source.isMarkdown() {
			it.source = e
		}
	}
	return it
}

// cutProperties splits off the lines in which a database's page lists its values.
func (n notion) cutProperties(it *Item, text string) (values [][2]string, rest string) {
	_, rest, _ = cutHeading(text)
	for {
		line, after, _ := strings.Cut(rest, "\n")
		key, value, ok := strings.Cut(line, ": ")
		repeated := slices.ContainsFunc(values, func(v [2]string) bool { return v[0] == key })
		if !ok || !slices.Contains(n.columns[it.Parent], key) || repeated {
			return values, strings.TrimLeft(rest, "\n")
		}
		values = append(values, [2]string{strings.Clone(key), strings.Clone(strings.TrimSpace(value))})
		rest = after
	}
}

// setDates takes a row's dates from its properties.
func (n notion) setDates(it *Item) {
	text, _ := n.text(it.source)
	values, _ := n.cutProperties(it, text)
	for _, v := range values {
		switch t, err := time.Parse("January 2, 2006 3:04 PM", v[1]); {
		case err != nil:
		case strings.EqualFold(v[0], "Created"), strings.EqualFold(v[0], "Created time"):
			it.Created = t
		case strings.EqualFold(v[0], "Last edited time"), strings.EqualFold(v[0], "Updated"):
			it.Updated = t
		}
	}
}

func (n notion) body(it *Item) (body string, err error) {
	if it.source.isMarkdown() {
		if body, err = n.text(it.source); err != nil {
			return "", err
		}
		var front properties
		wikiLink := func(to *Item) string { return "[[" + it.pathTo(to) + "]]" }
		values, rest := n.cutProperties(it, body)
		for _, v := range values {
			if strings.EqualFold(v[0], "tags") {
				front.tags(strings.Split(v[1], ","))
			} else {
				front.set(v[0], n.relations(v[1], unchanged, wikiLink))
			}
		}
		body = front.prependTo(convertAsides(n.convertLinks(it, rest)))
	}
	if table, ok := n.tables[it]; ok {
		text, err := n.table(it, table)
		if err != nil {
			return "", err
		}
		return strings.TrimLeft(body+"\n\n", "\n") + text, nil
	}
	return body, nil
}

func (n notion) convertLinks(it *Item, text string) string {
	text = notionURL.ReplaceAllStringFunc(text, func(link string) string {
		if id := notionURL.FindStringSubmatch(link)[1]; n.byID[id] != nil {
			return "](" + id + ".md)"
		}
		return link
	})
	// A page that the export lacks is still in Notion. Relink writes only paths, so its address is put in afterwards.
	const absent = "notion-page-that-is-absent-"
	text = markdown.Relink(text, func(target string) (string, bool) {
		to := n.files[it.source.resolve(target)]
		page := notionPage.FindStringSubmatch(target)
		if to == nil && page != nil {
			to = n.byID[page[2]]
		}
		switch {
		case to != nil:
			return it.pathTo(to), true
		case page != nil:
			n.warn(it.Source(), "It links to %q (%s), which is not in the export. The link now leads to Notion.",
				page[1], page[2])
			return absent + page[2], true
		}
		n.deadLink(it, target)
		return "", false
	})
	return strings.ReplaceAll(text, absent, "https://www.notion.so/")
}

var notionAside = regexp.MustCompile(`(?ms)^<aside> *\n(.*?)\s*</aside> *$`)

// convertAsides turns Notion's callouts into Markdown's.
func convertAsides(text string) string {
	return notionAside.ReplaceAllStringFunc(text, func(aside string) string {
		return "> [!note]\n> " + strings.ReplaceAll(notionAside.FindStringSubmatch(aside)[1], "\n", "\n> ")
	})
}

// relations writes a value in which pages of the export become links.
func (n notion) relations(value string, plain func(string) string, link func(*Item) string) string {
	var b strings.Builder
	done := 0
	for _, m := range notionRelation.FindAllStringSubmatchIndex(value, -1) {
		if to := n.byID[value[m[6]:m[7]]]; to != nil {
			b.WriteString(plain(value[done:m[4]]) + link(to))
			done = m[1]
		}
	}
	return b.String() + plain(value[done:])
}
