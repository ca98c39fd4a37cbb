package spoke_test

import (
	"fmt"
	"testing"
)

func (w *world) linkOf(u *user, title string) (leadsTo, folder string) {
	link := w.call(u, "GET", "/notes/"+w.note(title).ID+"/links", nil)["items"].([]any)[0].(obj)
	to := w.call(u, "GET", "/notes/"+link["note_id"].(string), nil)
	path := to["path"].([]any)
	return to["title"].(string), path[len(path)-1].(obj)["title"].(string)
}

func TestLinksKeepTheirMeaningThroughAFolder(t *testing.T) {
	// Images travel after all the texts, and the first to arrive is not the one that most of them mean.
	content := files{"Team/Plan.md": "the plan", "Home/Start.md": "[[Plan]]"}
	for i := range 5 {
		content[fmt.Sprintf("d%d/Note %[1]d.md", i)] = "![](image.png)"
		content[fmt.Sprintf("d%d/image.png", i)] = fmt.Sprint("image ", i)
	}
	w := newWorld(t)
	ann := w.signIn("ann")
	d := w.device(ann, nil)
	d.writeAll(files{"Old/image.png": "an earlier image"})
	d.sync()
	d.opts.Room = smallRoom
	d.writeAll(content)
	d.sync()
	for i := range 5 {
		_, folder := w.linkOf(ann, fmt.Sprint("Note ", i))
		equal(t, "the folder of the image", folder, fmt.Sprint("d", i))
	}

	d.write("Home/Plan.md", "a nearer namesake")
	d.sync()
	d.move("Team/Plan.md", "Old/First plan.md")
	d.sync()
	title, _ := w.linkOf(ann, "Start")
	equal(t, "the link leads to", title, "First plan")
}
