package hub

import (
	"context"
	"path/filepath"

	"github.com/felloe/felloe/internal/hub/api/gonotes"
	"github.com/felloe/felloe/internal/hub/api/scim"
	"github.com/felloe/felloe/internal/hub/api/webhook"
	"github.com/felloe/felloe/internal/hub/events/audit"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/category"
	"github.com/felloe/felloe/internal/hub/notes/note"
	"github.com/felloe/felloe/internal/hub/notes/notify"
	"github.com/felloe/felloe/internal/hub/notes/oversight"
	"github.com/felloe/felloe/internal/hub/notes/quota"
	"github.com/felloe/felloe/internal/hub/notes/render"
	"github.com/felloe/felloe/internal/hub/notes/request"
	"github.com/felloe/felloe/internal/hub/notes/review"
	"github.com/felloe/felloe/internal/hub/notes/search"
	"github.com/felloe/felloe/internal/hub/notes/share"
	"github.com/felloe/felloe/internal/hub/notes/transfer"
	"github.com/felloe/felloe/internal/hub/people/apikey"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
	"github.com/felloe/felloe/internal/hub/people/offboard"
	"github.com/felloe/felloe/internal/hub/people/sso"
	"github.com/felloe/felloe/internal/hub/people/workspace"
	"github.com/felloe/felloe/internal/hub/sync/feed"
	"github.com/felloe/felloe/internal/hub/sync/live"
	"github.com/felloe/felloe/internal/text/markdown"
)

// wire builds the services.
func (h *Hub) wire() {
	s := &h.settings
	db, key := h.DB, h.key.Key
	url := s.URL()
	settings := setting.Store{Pinned: s.pinned()}
	passwords := secret.NewPasswords(s.PasswordCost)
	h.outbox = &outbox.Outbox{DB: db, Key: key}
	mailer := h.newMailer()

	h.Identity = &identity.Service{
		DB: db, Key: h.key, Passwords: passwords, Mailer: mailer, Settings: settings, Redis: h.redis,
		PublicURL: url, AccessTTL: s.AccessTTL, RefreshTTL: s.RefreshTTL,
	}
	h.Workspaces = &workspace.Service{DB: db, Key: key, Mailer: mailer, Settings: settings}
	h.Notes = &note.Service{DB: db, Files: h.files, MaxFileSize: s.MaxFileSize, Reads: &audit.Reads{DB: db}}
	h.Quotas = &quota.Service{DB: db}
	h.Categories = &category.Service{DB: db}
	h.Search = &search.Service{DB: db, Notes: h.Notes}
	h.Render = &render.Service{DB: db, Notes: h.Notes, Search: h.Search, Markdown: markdown.NewRenderer(s.imageHosts())}
	h.Share = &share.Service{
		DB: db, Key: key, Passwords: passwords, Notes: h.Notes, Search: h.Search, Render: h.Render, PublicURL: url,
	}
	h.Transfer = transfer.New(db, h.Notes, h.Search, filepath.Join(s.Data, "scratch"))
	h.Keys = &apikey.Service{DB: db, Identity: h.Identity}
	h.Invites = &invite.Service{
		DB: db, Key: key, Mailer: mailer, Identity: h.Identity, Workspaces: h.Workspaces, Notes: h.Notes,
		PublicURL: url, MailsPerHour: s.InviteMailsPerHour,
		SetupToken: key.Sign("set-up", h.id), RegistrationSecret: s.RegistrationSecret,
	}
	h.SSO = &sso.Service{
		DB: db, Key: key, Identity: h.Identity, Workspaces: h.Workspaces, Invites: h.Invites, PublicURL: url,
	}
	h.Offboard = &offboard.Service{DB: db, Mailer: mailer, Identity: h.Identity, Workspaces: h.Workspaces}
	h.SCIM = &scim.Service{DB: db, Identity: h.Identity, Workspaces: h.Workspaces, PublicURL: url}
	h.Inbox = &notify.Service{DB: db, Mailer: mailer, PublicURL: url}
	h.Review = &review.Service{DB: db, Notes: h.Notes}
	h.Requests = &request.Service{DB: db, Outbox: h.outbox, Notes: h.Notes}
	h.Oversight = &oversight.Service{DB: db, Mailer: mailer, Workspaces: h.Workspaces}
	h.GoNotes = &gonotes.Service{DB: db, Notes: h.Notes, Review: h.Review}
	h.Webhooks = &webhook.Service{DB: db, Key: key, Outbox: h.outbox, Guard: mailer.Guard, PublicURL: url}
	h.Health = h.newHealth()
	h.Live = live.New(db, h.Notes)
	h.Feed = &feed.Service{DB: db, Key: h.key, HubID: h.id, Notes: h.Notes, Review: h.Review}

	h.outbox.Handlers = map[string]func(context.Context, []byte) error{
		outbox.KindMail: mailer.Deliver,
		webhook.Kind:    h.Webhooks.Deliver,
		request.Kind:    h.Requests.Deliver,
	}
	mailer.WorkspaceServer = h.Workspaces.MailServer
	mailer.Checks = map[string]func(*store.Tx, outbox.Mail, outbox.Source) (bool, error){
		invite.MailCheck: invite.StillWanted,
		notify.MailCheck: notify.StillWanted,
	}
	h.subscribe()
}
