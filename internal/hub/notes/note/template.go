package note

import (
	"cmp"
	"context"
	"strings"
	"time"
	_ "time/tzdata" // A container or Windows may have no list of time zones.

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/template"
)

// untitled is what the web app calls a note until its title has been typed.
const untitled = "Untitled"

// templatesOf lists the notes in a workspace's Templates folder and in the folders inside it.
// What lies inside a template is a part of that template.
func templatesOf(actor access.Actor, workspaceID string) store.Fragment {
	return store.SQL(`SELECT below.note_id FROM notes top CROSS JOIN chain below
		WHERE top.parent_id IS NULL AND top.workspace_id = $1 AND top.title_key = 'templates' AND {2}
		AND below.ancestor_id = top.id AND below.depth > 0
		AND NOT EXISTS (SELECT 1 FROM chain up CROSS JOIN notes a WHERE up.note_id = below.note_id
			AND up.depth > 0 AND up.depth < below.depth AND a.id = up.ancestor_id AND a.kind = 'note' AND {3})`,
		workspaceID, access.Readable(actor, "top"), access.Readable(actor, "a"))
}

// localTime returns the time in a zone such as Europe/Paris, or in UTC.
func localTime(t time.Time, zone string) (time.Time, error) {
	location, err := time.LoadLocation(zone)
	if err != nil || zone == "Local" {
		return time.Time{}, fault.Invalid("invalid_time_zone", "%q is not a time zone such as Europe/Paris.",
			field.Clip(zone, 100))
	}
	return t.In(location), nil
}

// requireTemplate answers alike for a template that is absent and for one that actor may not read.
func requireTemplate(tx *store.Tx, actor access.Actor, id string) (Checked, error) {
	found, err := Load(tx, actor, []string{id}, 0)
	switch {
	case err != nil:
		return Checked{}, err
	case len(found) == 0 || found[0].Trashed():
		return Checked{}, fault.NotFound("template")
	case found[0].Kind != protocol.KindNote:
		return Checked{}, fault.Invalid("invalid_template", "A %s cannot be a template.", found[0].Kind)
	}
	return found[0], nil
}

// createFromTemplate is Create for a draft that names a template. existing is as in a copier.
func (s *Service) createFromTemplate(
	ctx context.Context, actor access.Actor, d Draft, existing func(*store.Tx) (string, error),
) (Note, error) {
	if d.Body != "" || cmp.Or(d.Kind, protocol.KindNote) != protocol.KindNote {
		return Note{}, fault.Invalid("invalid_template", "A template makes a note, and gives it its body.")
	}
	c := copier{Service: s, actor: actor, place: d.Place, restrict: d.Restricted, existing: existing}
	err := s.DB.Read(ctx, func(tx *store.Tx) error {
		now, err := localTime(tx.Now, d.TimeZone)
		if err != nil {
			return err
		}
		if c.title, err = CleanTitle(d.Title); err != nil {
			return err
		}
		c.filling, c.title = &filling{now}, template.FillTimes(c.title, now)
		if d.ParentID == "" && d.WorkspaceID == "" {
			if c.place, err = Home(tx, actor); err != nil {
				return err
			}
		}
		n, err := requireTemplate(tx, actor, d.TemplateID)
		if err != nil {
			return err
		}
		return c.plan(tx, n)
	})
	if err != nil {
		return Note{}, err
	}
	return c.run(ctx)
}

// filling is what a template's variables are filled from.
type filling struct{ now time.Time }

func (f *filling) fill(o *original, title string) error {
	if template.TooMany(o.body) {
		return fault.Invalid("invalid_template", "A template can have at most 1,000 variables.")
	}
	if o.parent == nil && title == untitled && template.UsesTitle(o.body) {
		o.unfilled = o.body
	}
	o.body = template.Fill(o.body, title, f.now)
	return nil
}

// awaitTitle keeps the template of a note that has no title yet, for fillTitle.
func (f *filling) awaitTitle(tx *store.Tx, o *original) error {
	if o.unfilled == "" {
		return nil
	}
	return tx.Exec(`INSERT INTO awaited_titles (note_id, template, time_zone, filled_at) VALUES ($1, $2, $3, $4)`,
		o.copyID, o.unfilled, f.now.Location().String(), f.now)
}

// fillTitle puts a note's first real title where its template had {{title}}.
func (s *Service) fillTitle(tx *store.Tx, actor access.Actor, n *Checked) error {
	type awaited struct {
		Template, TimeZone string
		FilledAt           time.Time
	}
	a, err := store.One[awaited](tx, `DELETE FROM awaited_titles WHERE note_id = $1
		RETURNING template, time_zone, filled_at`, n.ID)
	if err != nil || a.Template == "" || n.Kind != protocol.KindNote {
		return err
	}
	then, err := localTime(a.FilledAt, a.TimeZone)
	if err != nil {
		return err
	}
	text, err := Text(tx, *n)
	if err != nil {
		return err
	}
	title := strings.TrimSpace(n.Title)
	text, err = Ahead(tx, "title", []string{text, a.Template, title}, func(store.Reader) (string, error) {
		return template.Retitle(text, template.Fill(a.Template, untitled, then), template.Fill(a.Template, title, then)), nil
	})
	if err != nil {
		return err
	}
	return s.Write(tx, actor, n, text)
}

// setDefaultTemplate names the template that the web app uses for a new note inside n. An empty id names none.
func setDefaultTemplate(tx *store.Tx, actor access.Actor, n Checked, templateID string) error {
	if n.Kind == protocol.KindFile {
		return fault.Invalid("invalid_parent", "A file cannot have children.")
	}
	if templateID != "" {
		if _, err := requireTemplate(tx, actor, templateID); err != nil {
			return err
		}
	}
	if err := storeDefaultTemplate(tx, n.ID, templateID); err != nil {
		return err
	}
	return tx.Emit(actor, event.NoteArranged{Note: n.Ref()})
}

func storeDefaultTemplate(tx *store.Tx, id, templateID string) error {
	return tx.ExecAsSystem([]string{`UPDATE notes SET default_template_id = $2 WHERE id = $1`}, id, store.Null(templateID))
}

// hideUnusableTemplates clears the default templates that actor may not read, or that are gone.
func hideUnusableTemplates(tx *store.Tx, actor access.Actor, notes []Checked) error {
	var ids []string
	for i := range notes {
		if id := notes[i].DefaultTemplateID; id != "" {
			ids = append(ids, id)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	usable := map[string]bool{}
	err := store.Each(tx, func(id string) error {
		usable[id] = true
		return nil
	}, `SELECT n.id FROM notes n WHERE n.id IN each($1) AND n.kind = 'note' AND n.trashed_at IS NULL AND {2}`,
		ids, access.Readable(actor, "n"))
	for i := range notes {
		if !usable[notes[i].DefaultTemplateID] {
			notes[i].DefaultTemplateID = ""
		}
	}
	return err
}
