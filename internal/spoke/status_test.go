package spoke_test

import (
	"fmt"
	"testing"
)

func TestTheStatusMarksPublishedAndRestrictedNotes(t *testing.T) {
	w := newWorld(t)
	a := w.device(w.ann, files{"Site/Home.md": "home\n", "Site/Pay.md": "pay\n", "Diary.md": "diary\n"})
	marks := func() string {
		status := a.status()
		return fmt.Sprint(status.Published, status.Restricted)
	}
	equal(t, "at first", marks(), "[] []")

	links := "/notes/" + w.note("Site").ID + "/public-links"
	w.call(w.ann, "PATCH", "/notes/"+w.note("Pay").ID, obj{"restricted": true})
	a.sync()
	link := w.call(w.ann, "POST", links, obj{})["id"].(string)
	a.sync()
	equal(t, "published", marks(), "[Site/ Site/Home.md] [Site/Pay.md]")

	const withNew = "[Site/ Site/Home.md Site/News/ Site/News/Today.md] [Site/Pay.md]"
	a.write("Site/News/Today.md", "today\n")
	equal(t, "before a new note is sent", marks(), withNew)
	a.sync()
	equal(t, "after it is sent", marks(), withNew)

	w.call(w.ann, "DELETE", links+"/"+link, nil)
	a.sync()
	equal(t, "the link deleted", marks(), "[] [Site/Pay.md]")
}
