package apitest

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/service"
	"github.com/felloe/felloe/internal/test/kit/smtptest"
)

func allowPrivate(s *hub.Settings) { s.AllowPrivateTargets = true }

func smtpSettings(box *smtptest.Server, password string) M {
	return M{
		"enabled":    true,
		"host":       box.Host,
		"port":       box.Port,
		"tls":        false,
		"username":   "team",
		"password":   password,
		"from_email": "team@example.com",
	}
}

func TestAWorkspacesOwnMailServer(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, invites := team(h)
		smtp := "/workspaces/" + id + "/smtp"
		own := smtptest.Start(t, smtptest.Options{Username: "team", Password: "mail password"})
		ann.Get(smtp+"/status").Has("available", true, "source", "global")
		ann.Put(smtp, smtpSettings(own, "mail password")).Has("password", "***")
		ann.Put(smtp, smtpSettings(own, "***")).OK()
		ann.Get(smtp+"/status").Has("source", "workspace", "from_email", "team@example.com")
		ann.Post(smtp+"/test", nil).OK()
		own.Wait(ann.Email, "works")

		ann.Post(invites, M{"email": "bob@example.com"}).OK()
		register(h, M{"invite_token": own.Wait("bob@example.com", "/invite/").Token()}).
			Has("user.email_verified", false)
		h.Anon.Post("/auth/forgot-password", M{"email": ann.Email}).OK()
		h.Mail.Wait(ann.Email, "/reset-password/")

		other := smtptest.Start(t, smtptest.Options{Username: "team", Password: "another"})
		ann.Put(smtp, smtpSettings(other, "***")).Is(400, "secret_required")
		ann.Put(smtp, smtpSettings(other, "")).Has("password", "")
		ann.Post(smtp+"/test", nil).Is(409, "mail_failed")
		equal(t, "passwords that the new server saw", other.Passwords()[len(other.Passwords())-1], "")

		ann.Delete(smtp).OK()
		ann.Get(smtp+"/status").Has("source", "global")
	}, allowPrivate)
}

func TestAWorkspaceMayNotNameAPrivateMailServer(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		h.Admin.Put("/workspaces/"+h.Admin.PersonalID+"/smtp", smtpSettings(h.Mail, "x")).Is(400, "private_target")
	})
}

func TestWithoutAMailServer(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, invites := team(h)
		ann.Get("/workspaces/"+id+"/smtp/status").Has("available", false, "source", "none")
		ann.Post(invites, M{"email": "bob@example.com"}).Is(409, "mail_unavailable").Says("Links still work")
		ann.Get(invites).Has("items", "[]")
		ann.Admit(id, h.User("bob"), "viewer")
		h.Anon.Post("/auth/forgot-password", M{"email": ann.Email}).Is(409, "mail_unavailable")
		token := h.Admin.Post("/users/"+ann.ID+"/reset-link", nil).Str("token")
		h.Anon.Post("/auth/reset-password", M{"token": token, "password": "a new password"}).OK()
	}, func(s *hub.Settings) { s.SMTP.Host = "" })
}

func TestMailWaitsWhileTheServerIsDown(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, _, invites := team(h)
		state := func(id, field string) string { return ann.Get(invites).Str("items.id=" + id + "." + field) }
		h.Mail.SetDown(true)
		withdrawn := ann.Post(invites, M{"email": "cat@example.com"}).ID()
		waiting := ann.Post(invites, M{"email": "bob@example.com"}).ID()
		service.Eventually(t, "failed tries", func() bool {
			return state(waiting, "mail_error") != "" && state(withdrawn, "mail_error") != ""
		})
		equal(t, "while it is down", state(waiting, "mail_status"), "queued")
		ann.Delete(invites + "/" + withdrawn).OK()

		h.Mail.SetDown(false)
		h.Advance(time.Hour)
		refused := ann.Post(invites, M{"email": "unknown@example.com"}).ID()
		service.Eventually(t, "the outcomes", func() bool {
			return state(waiting, "mail_status") == "sent" && state(refused, "mail_status") == "failed"
		})
		if mails := h.Mail.Mails(); len(mails) != 1 || mails[0].To != "bob@example.com" {
			t.Errorf("delivered: %v", mails)
		}
	})
}

func TestNamesInMailStayText(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		const name = "<img src=x>\r\nBcc: eve@example.com"
		h.Admin.Patch("/me", M{"name": name}).OK()
		h.Admin.Post("/workspaces/"+h.Admin.Workspace(name)+"/invites", M{"email": "bob@example.com"}).OK()
		mail := h.Mail.Wait("bob@example.com", "<img src=x> Bcc: eve@example.com invited")
		if strings.Contains(mail.HTML, "<img") || mail.Header.Get("Bcc") != "" || len(h.Mail.Mails()) != 1 {
			t.Errorf("%v\n%s", mail.Header, mail.HTML)
		}
	})
}

func TestLimitOnInviteMails(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, _, invites := team(h)
		var last string
		for range 10 {
			last = ann.Post(invites, M{"email": address()}).ID()
		}
		equal(t, "Retry-After is set",
			ann.Post(invites, M{"email": address()}).Is(429).Says("10").Header.Get("Retry-After") != "",
			true)
		ann.Post(invites+"/"+last+"/resend", nil).Is(429)
		ann.Post(invites, nil).Is(201)
		h.Advance(time.Hour)
		ann.Post(invites, M{"email": address()}).Is(201)
	})
}

// logFile takes what every hub in this process logs, at every level.
var logFile string

func TestMain(m *testing.M) {
	dir, err := service.NewDir("log")
	if err != nil {
		panic(err)
	}
	logFile = filepath.Join(dir.Path, "hub.log")
	file, err := os.Create(logFile)
	if err != nil {
		panic(err)
	}
	slog.SetDefault(slog.New(slog.NewTextHandler(file, &slog.HandlerOptions{Level: slog.LevelDebug})))
	if m.Run() != 0 {
		log, _ := os.ReadFile(logFile)
		for line := range strings.Lines(string(log)) {
			if strings.Contains(line, "level=ERROR") {
				os.Stderr.WriteString(line)
			}
		}
	}
}

func TestNoSecretIsStoredOrLogged(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann, id, invites := team(h)
		note := "/notes/" + ann.Note("Plan", "", in(id))
		ann.Post(invites, M{"email": "bob@example.com"}).OK()
		h.Anon.Post("/auth/forgot-password", M{"email": ann.Email}).OK()
		secrets := map[string]string{
			"password": password, "mistyped password": "typed as a username",
			"link password": "open sesame", "mail password": "smtp sesame",
			"JWT": ann.Token, "refresh token": ann.RefreshToken, "spoke token": ann.Session("spoke").Token,
			"cookie": strings.Split(h.Anon.Post("/auth/login", M{
				"username": "ann",
				"password": password,
				"session":  "browser",
			}).Cookie(), "=")[1],
			"API key":       ann.Key("notes:read", nil).Token[15:],
			"invite link":   ann.Post(invites, nil).Str("token"),
			"hub invite":    h.Admin.Post("/admin/invites", nil).Str("token"),
			"mailed invite": h.Mail.Wait("bob@example.com", "/invite/").Token(),
			"reset token":   h.Mail.Wait(ann.Email, "/reset-password/").Token(),
			"public link":   ann.Post(note+"/public-links", M{"password": "open sesame"}).Str("token"),
		}
		h.Login(secrets["mistyped password"], password).Is(401)
		ann.Put("/workspaces/"+ann.PersonalID+"/smtp", smtpSettings(h.Mail, secrets["mail password"])).OK()
		h.Mail.SetDown(true)
		secrets["handed reset token"] = h.Admin.Post("/users/"+ann.ID+"/reset-link", nil).Str("token")
		ann.Post(invites, M{"email": "cat@example.com"}).OK()
		service.Eventually(t, "a failed try", func() bool { return ann.Get(invites).Str("items.0.mail_error") != "" })
		for _, secret := range secrets {
			for _, path := range []string{
				"/api/v1/invites/", "/api/v1/public/", "/invite/", "/reset-password/", "/p/",
			} {
				h.Anon.Get(h.URL + path + strings.ReplaceAll(secret, " ", "%20"))
			}
		}
		h.RunJobs()

		log, _ := os.ReadFile(logFile)
		dump := h.Dump()
		everything := dump + string(log)
		equal(t, "a queued mail is readable", strings.Contains(dump, "/invite/"), false)
		for name, secret := range secrets {
			if len(secret) < 8 || strings.Contains(everything, secret) {
				t.Errorf("the %s %q is stored or logged", name, secret)
			}
		}
		if !strings.Contains(everything, "cat@example.com") || !strings.Contains(everything, "a delivery failed") {
			t.Error("the search does not reach the database and the log")
		}
	}, allowPrivate)
}
