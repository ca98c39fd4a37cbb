package apitest

import (
	"crypto/md5"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/corpus"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func alone(t *testing.T) *Client {
	t.Parallel()
	return hubtest.Start(t, "").Admin
}

func hex32(digit string) string { return strings.Repeat(digit, 32) }

func TestImportingNotion(t *testing.T) {
	ann := alone(t)
	const top = "Export-d2b14fbf-86de-4508-a1b2-6515ff8d7aab/"
	home, slash, tasks, first, second := hex32("1"), hex32("2"), hex32("3"), hex32("4"), hex32("5")
	archive := zipped(
		"Export-x-Part-1.zip", zipped(
			top+"Home "+home+".md",
			"# Home\n\n[a](Home%20"+home+"/test%20note%20"+slash+".md) ![](Home%20"+home+"/a%20(1).png)\n\n"+
				"[b](https://www.notion.so/Tasks-"+tasks+"?pvs=21) [gone](Gone%20"+hex32("9")+".md)"+
				"\n\n<aside>\n💡 Mind\n\n</aside>",
			top+"index.html", "<ul>"),
		"Export-x-Part-2.zip", zipped(
			top+"Home "+home+"/test note "+slash+".md", "# test / note\n\n[up](../Home%20"+home+".md)",
			top+"Home "+home+"/a (1).png", "PNG"),
		"Export-x-Part-3.zip", zipped(top+"Tasks "+tasks+".csv", "Name\nDo\n",
			top+"Tasks "+tasks+"_all.csv", "\ufeffName,Tags,Created,Page\nDo,,\"May 2, 2024 9:00 AM\",\"a|b\nc\"\n"+
				"Do,\"big deal, 2024\",\"May 1, 2024 3:04 PM\",Home (Home%20"+home+".md)\n"),
		"Export-x-Part-4.zip", zipped(
			top+"Tasks/Do "+first+".md",
			"# Do\n\nTags: big deal, 2024\nCreated: May 1, 2024 3:04 PM\nPage: Home (../Home%20"+home+".md)\n\nText",
			top+"Tasks/Do "+second+".md", "# Do\n\nCreated: May 2, 2024 9:00 AM"),
	)
	importing(ann, "notion.zip", archive).OK().Has("format", "notion", "skipped", "[]", "warnings.#", 1)
	tr := treeOf(t, ann).holds("Home", "Home > test / note", "Home > a (1).png*", "Tasks", "Tasks > Do", "Tasks > Do+")
	tr.reads("Home", "[a](./Home/test%20／%20note.md) ![](./Home/a%20%281%29.png)\n\n"+
		"[b](./Tasks.md) [gone](https://www.notion.so/"+hex32("9")+")\n\n> [!note]\n> 💡 Mind")
	tr.leads("Home", "Home > test / note", "Home > a (1).png", "Tasks")
	tr.leads("Home > test / note", "Home")
	tr.leads("Tasks", "Tasks > Do", "Tasks > Do+", "Home")
	tr.reads("Tasks", "| Name | Tags | Created | Page |\n| --- | --- | --- | --- |\n"+
		"| [Do](./Tasks/Do%20%28"+tr.notes["Tasks > Do+"].Str("id")[32:]+"%29.md) |  | "+
		"May 2, 2024 9:00 AM | a\\|b<br>c |\n"+
		"| [Do](./Tasks/Do.md) | big deal, 2024 | May 1, 2024 3:04 PM | [Home](./Home.md) |\n")
	tr.reads("Tasks > Do",
		"---\ntags: [big-deal, \"_2024\"]\nCreated: \"May 1, 2024 3:04 PM\"\nPage: \"[[../Home.md]]\"\n---\nText")
	tr.notes["Tasks > Do"].Has("created_at", "2024-05-01T15:04:00Z")
}

func TestANotionTableThatASpreadsheetSavedAgain(t *testing.T) {
	ann := alone(t)
	for name, table := range map[string]string{
		"Spaces":     "Name , Cost\n  \nDo, \"1,5\"\n",
		"Semicolons": "Name;Cost\r\nDo;1,5\r\n",
		"Tabs":       "Name\tCost\nDo\t1,5",
		"Named":      "sep=;\nName;Cost\nDo;1,5\n",
	} {
		page := "# Do \n\nCost: 1,5 \n\n<aside> \nMind \n</aside> "
		archive := zipped(name+" "+hex32("1")+".csv", table, name+"/Do "+hex32("2")+".md", page)
		importing(ann, "a.zip", archive).OK()
		tr := treeOf(t, ann)
		tr.reads(name, "| Name | Cost |\n| --- | --- |\n| [Do](./"+name+"/Do.md) | 1,5 |\n")
		tr.reads(name+" > Do", "---\nCost: \"1,5\"\n---\n> [!note]\n> Mind")
	}
	importing(ann, "a.zip", zipped("One "+hex32("1")+".csv", "This; that\nDo\n")).OK()
	treeOf(t, ann).reads("One", "| This; that |\n| --- |\n| Do |\n")
}

func TestMetadataIsDecodedLikeText(t *testing.T) {
	ann := alone(t)
	meta := `{"files": [{"title": "Caf` + "\xe9" + `", "type": "text", "dataFileName": "a.md", ` +
		`"utcDateCreated": "2020-01-02 04:04:05.000+0100"}]}`
	archive := zipped("!!!meta.json", meta, "a.md", "text")
	importing(ann, "a.zip", archive).Is(400, "damaged_archive").Says("Name its encoding")
	importing(ann, "a.zip", archive, "encoding=windows-1252").OK()
	treeOf(t, ann).holds("Café").notes["Café"].Has("created_at", "2020-01-02T03:04:05Z")
}

func sample(t *testing.T, name string) string {
	data, err := os.ReadFile(corpus.Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestTheNotionSample(t *testing.T) {
	ann := alone(t)
	archive := sample(t, "imports/notion.zip")
	importing(ann, "notion.zip", archive).OK().
		Has("notes", 278+1, "folders", 0, "skipped", "[]", "warnings.#", 2) // its pages and a database
	tr := treeOf(t, ann)
	tr.leads("Home", "Home > My tasks", "Home > Home views")
	tr.leads("Getting Started on Mobile", "Getting Started on Mobile > Example sub page")
	equal(t, "pages that the table's 269 rows lead to", len(slices.Compact(tr.links("Habit Tracker"))), 269)
	for at := range tr.notes {
		if links := fmt.Sprint(tr.links(at)); strings.Contains(links, "dead") {
			t.Errorf("%s links to %s", at, links)
		}
	}
	importing(ann, "notion.zip", archive).OK().Has("notes", 0, "existing", 279)
}

func TestTheObsidianSample(t *testing.T) {
	ann := alone(t)
	importing(ann, "vault.tar.gz", sample(t, corpus.Vault)).OK().Has("format", "markdown", "skipped", "[]")
	exported := unzipped(t, ann.Get("/export"))
	for name, content := range corpus.Files(t, corpus.Vault) {
		if !strings.Contains("/"+name, "/.") && exported[name] != content {
			t.Errorf("%s did not come back as it was", name)
		}
	}
}

func TestTheEvernoteSamples(t *testing.T) {
	ann := alone(t)
	paths, _ := filepath.Glob(corpus.Path(t, "imports/*.enex"))
	for _, path := range paths {
		name := filepath.Base(path)
		importing(ann, name[strings.LastIndexAny(name, "-_")+1:], sample(t, "imports/"+name)).OK().
			Has("format", "evernote", "skipped", "[]")
	}
	tr := treeOf(t, ann)
	tr.leads("A > Table of Contents", "A > Note2", "A > Note in Notebook A")
	tr.leads("B > Table of Contents", "B > Untitled", "B > Note in Notebook B")
	tr.leads("B > Note in Notebook B", "A > Note in Notebook A")
	tr.notes["B > Untitled"].Has("created_at", "2021-08-29T16:59:35Z", "updated_at", "2021-08-29T16:59:42Z")
	tr.leads("child > Only File Name", "child > Only File Name > dot.png")
	equal(t, "the image", tr.content("child > Only File Name > dot.png")[:4], "\x89PNG")
	tr.reads("lists > Task lists", "A checklist\n\n- [ ] Open task\n- [x] Done task\n\n"+
		"A numbered checklist\n\n1. [ ] Open task\n2. [x] Done task\n\n"+
		"A checkbox on a bulleted item\n\n- [ ] Open task\n- [x] Done task\n\n"+
		"A checkbox on a numbered item\n\n1. [ ] Open task\n2. [x] Done task\n\n"+
		"An ordinary numbered list\n\n1. One\n2. Two\n")
	tr.notes["language > Code blocks with a language"].Says("```clike\\nint a = 0x123;  int b = a").
		Says("```\\nprint('Hello, world!')\\n```").Says("```objective-c\\n")
}

func TestImportingEvernote(t *testing.T) {
	ann := alone(t)
	image := strings.Repeat("\x89PNG\x00\xff", 30_000) + "!"
	data := base64.StdEncoding.EncodeToString([]byte(image))
	notebook := fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?><en-export>
<note><title>test / note</title><content><![CDATA[<en-note><div><en-todo checked="true"/>Pack</div><div><en-todo/>Go</div>
<div><en-media hash="%x" type="image/png"/> after`+"\x0b"+`it</div><div style="--en-task-group:true; --en-id:g;"><div>Content not supported</div></div>
<table><tr><td><div>a</div><div>b</div></td><td>c|d</td></tr></table>
<div style="--en-codeblock:true"><div>if x:</div><div><br/></div><div>&nbsp; y</div></div><en-crypt>c2VjcmV0</en-crypt></en-note>]]></content>
<created>20240102T030405Z</created><tag>to do</tag><tag>Café</tag><note-attributes><source-url>https://example.com/a</source-url></note-attributes>
<task><title>Second</title><taskStatus>completed</taskStatus><sortWeight>B</sortWeight><taskGroupNoteLevelID>g</taskGroupNoteLevelID></task>
<task><title>First</title><taskStatus>open</taskStatus><sortWeight>A</sortWeight><taskGroupNoteLevelID>g</taskGroupNoteLevelID><dueDate>20240105T100000Z</dueDate></task>
<resource><data encoding="base64">%s&#13;
%s</data><mime>image/png</mime></resource>
<resource><data>UERG</data><mime>application/pdf</mime><resource-attributes><file-name>a [1].pdf</file-name></resource-attributes></resource>
<resource><data>!!!!</data><resource-attributes><file-name>broken.bin</file-name></resource-attributes></resource></note>
<note><title>Index</title><content><![CDATA[<en-note><a href="evernote:///view/1/s1/x/x/">test / note</a></en-note>]]></content></note>
<note><title>Cut off`, md5.Sum([]byte(image)), data[:77], data[77:])
	importing(ann, "Trips.enex", notebook).OK().
		Has("notes", 2, "files", 2, "skipped.#", 2, "warnings.#", 1).Says("broken.bin").Says("Only its first 2 notes")
	const note = "Trips > test / note"
	tr := treeOf(t, ann).holds("Trips/", "Trips > Index", note, note+" > attachment.png*", note+" > a [1].pdf*")
	tr.reads(note, "---\ntags: [to-do, Café]\nsource: \"https://example.com/a\"\n---\n- [x] Pack\n- [ ] Go\n\n"+
		"![attachment.png](./test%20／%20note/attachment.png) after it\n\n"+
		"- [ ] First (due 2024-01-05)\n- [x] Second\n\n| a<br>b | c\\|d |\n|---|---|\n\n```\nif x:\n\n  y\n```\n\n"+
		"```evernote-encrypted\nc2VjcmV0\n```\n\n"+
		"[a \\[1\\].pdf](./test%20／%20note/a%20%5B1%5D.pdf)\n")
	equal(t, "the image arrived", tr.content(note+" > attachment.png") == image, true)
	tr.leads(note, note+" > attachment.png", note+" > a [1].pdf")
	tr.leads("Trips > Index", note)
	equal(t, "tagged", titles(ann, "/notes?tag=to-do"), "[test / note]")
}

func TestImportingJoplin(t *testing.T) {
	ann := alone(t)
	var files []string
	item := func(id, text, kind string, props ...string) {
		files = append(files, hex32(id)+".md", text+strings.Join(append(props, "id: "+hex32(id), "type_: "+kind), "\n"))
	}
	item("1", "Work\n\n", "2", "parent_id: ")
	item("2", "Loop\n\n", "2", "parent_id: "+hex32("2"))
	item("3",
		"Same\n\nkey: value\n\n[other](:/"+hex32("4")+"#part) <img src=\":/"+hex32("5")+"\" width=\"9\"/> "+
			"`:/"+hex32("4")+"`\n\n", "1",
		"parent_id: "+hex32("1"), "created_time: 2024-01-01T00:00:00.000Z",
		"user_created_time: 2020-02-03T04:05:06.000Z", "is_todo: 1", "todo_completed: 0")
	item("4", "Same\n\n<p>Clipped <a href=\":/"+hex32("3")+"\">back</a></p>\n\n", "1",
		"parent_id: "+hex32("1"), "markup_language: 2", "created_time: 2021-01-01T00:00:00.000Z")
	item("5", "Photo\n\n", "4", "mime: image/png")
	item("6", "urgent\n\n", "5")
	item("7", "", "6", "note_id: "+hex32("3"), "tag_id: "+hex32("6"))
	item("8", "", "1", "encryption_applied: 1")
	item("9", "Deleted\n\n", "1", "deleted_time: 1700000000000")
	importing(ann, "all.jex", tarred(append(files, "resources/"+hex32("5")+".png", "PNG")...)).OK().
		Has("format", "joplin", "skipped.#", 1, "ignored.path", "[Deleted]").Says("encrypted")
	tr := treeOf(t, ann).holds("Work/", "Loop/", "Work > Same", "Work > Same+", "Work > Same > Photo.png*")
	tr.reads("Work > Same", "---\ntags: [urgent]\ncompleted: false\n---\nkey: value\n\n"+
		"[other](./Same%20%28"+tr.notes["Work > Same+"].Str("id")[32:]+"%29.md#part) "+
		"![](./Same/Photo.png) `:/"+hex32("4")+"`")
	tr.reads("Work > Same+", "Clipped [back](./Same.md)\n")
	tr.leads("Work > Same", "Work > Same+", "Work > Same > Photo.png")
	tr.leads("Work > Same+", "Work > Same")
	tr.notes["Work > Same"].Has("created_at", "2020-02-03T04:05:06Z")
}

func TestAnImportRewritesLinksInsideHTML(t *testing.T) {
	ann := alone(t)
	const page = "<div align=\"center\">\n%s [self](%s)\n</div>"
	id, image := hex32("1"), hex32("2")
	importing(ann, "all.jex", tarred(
		id+".md", "Page\n\n"+fmt.Sprintf(page, `<img src=":/`+image+`"/>`, ":/"+id)+"\n\nid: "+id+"\ntype_: 1",
		image+".md", "Photo\n\nmime: image/png\nid: "+image+"\ntype_: 4",
		"resources/"+image+".png", "PNG")).OK().Has("format", "joplin", "warnings", "[]")
	treeOf(t, ann).reads("Page", fmt.Sprintf(page, "![](./Page/Photo.png)", "./Page.md"))
}

func TestImportingTrilium(t *testing.T) {
	t.Parallel()
	h := hubtest.Start(t, "")
	const long, cut = "A title that is longer than thirty characters", "A title that is longer than th"
	for format, text := range map[string]string{
		"html": `<html><head><title>x</title></head><body><div class="content"><h1 data-trilium-h1>` + long + `</h1><div class="ck-content">
			<p><a href="Code/run.py">run</a></p><figure><img src="A_pic.png"></figure>
			<ul class="todo-list"><li><label><input type="checkbox" checked="checked"><span>Done</span></label></li></ul></div></div></body></html>`,
		"markdown": "# " + long + "\r\n<a class=\"reference-link\" href=\"Code/run.py\">run</a>\n\n" +
			"![](A_pic.png)\n\n- [x] Done\n",
	} {
		ext, ann := map[string]string{"html": ".html", "markdown": ".md"}[format], h.User(format)
		meta := `{"formatVersion":2,"files":[{"noteId":"root","title":"root","type":"text","dirFileName":"root","children":[
			{"noteId":"a","title":"` + long + `","type":"text","format":"` + format + `","dataFileName":"` + cut + ext + `",
				"attributes":[{"type":"label","name":"book","value":""},{"type":"label","name":"year","value":"1999"},{"type":"relation","name":"internalLink","value":"c"}],
				"attachments":[{"title":"pic.png","dataFileName":"A_pic.png"}]},
			{"noteId":"b","title":"Code","type":"book","prefix":null,"dirFileName":"Code","children":[
				{"noteId":"c","title":"run","type":"code","mime":"text/x-python","dataFileName":"run.py"},
				{"noteId":"d","title":"Scan","type":"file","dataFileName":"Scan.pdf"},
				{"noteId":"a","isClone":true,"title":"` + long + `","type":"text","dataFileName":"A.clone` + ext + `"}]}]},
			{"noImport":true,"dataFileName":"style.css"}]}`
		importing(ann, "root.zip", zipped("!!!meta.json", meta, "style.css", "", "root/"+cut+ext, text,
			"root/A_pic.png", "PNG", "root/Code/run.py", "print(1)",
			"root/Code/Scan.pdf", "PDF", "root/Code/A.clone"+ext, "This is a clone", "stray.txt", "x")).OK().
			Has("format", "trilium", "skipped.path", "[stray.txt]", "warnings", "[]")
		tr := treeOf(t, ann).holds(long, long+" > pic.png*", "Code/", "Code > run", "Code > Scan.pdf*", "Code > "+long)
		tr.reads(long, "---\ntags: [book]\nyear: \"1999\"\n---\n[run](./Code/run.md)\n\n![](./"+
			strings.ReplaceAll(long, " ", "%20")+"/pic.png)\n\n- [x] Done\n")
		tr.reads("Code > run", "```python\nprint(1)\n```\n")
		tr.leads(long, "Code > run", long+" > pic.png")
		tr.leads("Code > "+long, long)
	}
}

func TestImportingOutlineAndDocmost(t *testing.T) {
	t.Parallel()
	h := hubtest.Start(t, "")
	const dates = `{"createdAt":"2022-03-04T05:06:07.000Z","updatedAt":"2023-01-01T00:00:00.000Z"}`
	for format, archive := range map[string]string{
		"outline": zipped("Wiki/Home.md\x00"+dates,
			"# Home\n\n[a](./Home/test%20%252F%20note.md) ![](uploads/"+absentID+"/"+absentID+"/a.png)",
			"Wiki/Home/test %2F note.md\x00"+dates, "# test / note\n\nText",
			"Wiki/uploads/"+absentID+"/"+absentID+"/a.png", "PNG"),
		"docmost": zipped("Wiki/Home.md",
			"# Home\n\n[a](Home/test%20%20note.md) ![](files/"+absentID+"/a.png)",
			"Wiki/Home/test  note.md", "# test / note\n\nText",
			"Wiki//files/"+absentID+"/a.png", "PNG",
			"docmost-metadata.json", `{"source":"docmost","pages":{"Wiki/Home.md":`+dates+`}}`),
	} {
		ann := h.User(format)
		importing(ann, "wiki.zip", archive).OK().Has("format", format, "skipped", "[]", "warnings", "[]")
		tr := treeOf(t, ann).holds("Wiki/", "Wiki > Home", "Wiki > Home > test / note", "Wiki > Home > a.png*")
		tr.leads("Wiki > Home", "Wiki > Home > test / note", "Wiki > Home > a.png")
		tr.reads("Wiki > Home > test / note", "Text")
		tr.notes["Wiki > Home"].Has("created_at", "2022-03-04T05:06:07Z")
	}
}
