package mail

import (
	"context"
	"errors"
	"net"
	netmail "net/mail"
	"strconv"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/smtptest"
)

// send reaches the test's server whichever port s names, so that 465 can be tried.
func send(t *testing.T, to *smtptest.Server, s Server, m Message) error {
	s.Host, s.FromEmail = "example.com", "hub@example.com"
	return Send(t.Context(), s, func(context.Context, string, string) (net.Conn, error) {
		return net.Dial("tcp", net.JoinHostPort(to.Host, strconv.Itoa(to.Port)))
	}, m)
}

var hello = Message{To: "ann@example.com", Subject: "Grüße", Text: "Schön.\n.\nEnd\n"}

func TestEachSecurityWithAndWithoutLogin(t *testing.T) {
	ports := map[smtptest.Security]int{smtptest.Plain: 25, smtptest.StartTLS: 587, smtptest.ImplicitTLS: 465}
	for security, port := range ports {
		for _, user := range []string{"", "hub"} {
			box := smtptest.Start(t, smtptest.Options{Security: security, Username: user, Password: "pw"})
			s := Server{Port: port, TLS: security != smtptest.Plain, Username: user, Password: "pw", RootCAs: box.RootCAs}
			if err := send(t, box, s, hello); err != nil {
				t.Fatalf("port %d, user %q: %v", port, user, err)
			}
			if m := box.Wait(hello.To, ""); m.Subject != hello.Subject || m.Text != hello.Text || m.Encrypted != s.TLS {
				t.Errorf("port %d, user %q: got %+v", port, user, m)
			}
		}
	}
}

func TestPasswordGoesOnlyOverTrustedTLS(t *testing.T) {
	ports := map[smtptest.Security]int{smtptest.Plain: 587, smtptest.StartTLS: 587, smtptest.ImplicitTLS: 465}
	for security, port := range ports {
		box := smtptest.Start(t, smtptest.Options{Security: security, Username: "hub", Password: "pw"})
		err := send(t, box, Server{Port: port, TLS: true, Username: "hub", Password: "pw"}, hello)
		if err == nil || Permanent(err) || len(box.Passwords()) > 0 {
			t.Errorf("security %d: error %v, passwords %v", security, err, box.Passwords())
		}
	}
}

func TestWhatIsPermanent(t *testing.T) {
	box := smtptest.Start(t, smtptest.Options{Username: "hub", Password: "pw"})
	for _, c := range []struct {
		to, user, password string
		down, permanent    bool
	}{
		{"unknown@example.com", "hub", "pw", false, true},
		{"a@example.com\r\nBcc: b@example.com", "hub", "pw", false, true},
		{"a@example.com, b@example.com", "hub", "pw", false, true},
		{"busy@example.com", "hub", "pw", false, false},
		{"a@example.com", "hub", "wrong", false, false},
		{"a@example.com", "", "", false, false},
		{"a@example.com", "hub", "pw", true, false},
	} {
		box.SetDown(c.down)
		err := send(t, box, Server{Port: 25, Username: c.user, Password: c.password}, Message{To: c.to, Text: "x"})
		if err == nil || Permanent(err) != c.permanent {
			t.Errorf("%+v: %v", c, err)
		}
	}
	if got := box.Mails(); len(got) > 0 {
		t.Errorf("delivered %v", got)
	}
}

func TestSilentServerIsLeftWhenTheContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	server := Server{Host: "example.com", Port: 25, FromEmail: "hub@example.com"}
	err := Send(ctx, server, func(context.Context, string, string) (net.Conn, error) {
		conn, _ := net.Pipe()
		cancel()
		return conn, nil
	}, hello)
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
}

func TestNamesStayText(t *testing.T) {
	const name = "<b>Eve</b> \"x\\\r\nBcc: eve@example.com"
	box := smtptest.Start(t, smtptest.Options{})
	letter := Letter{
		Subject: name, Paragraphs: []string{name + " invited you."},
		Button: name, URL: "https://hub.example/invite/abc", Footer: name,
	}
	if err := send(t, box, Server{Port: 25, FromName: name}, letter.Message(hello.To)); err != nil {
		t.Fatal(err)
	}
	m := box.Wait(hello.To, "invited you")
	from, err := netmail.ParseAddress(m.Header.Get("From"))
	if err != nil || from.Name != oneLine(name) || m.Subject != oneLine(name) ||
		m.Header.Get("Bcc") != "" || len(box.Mails()) != 1 {
		t.Errorf("headers %v (%v)", m.Header, err)
	}
	if strings.Contains(m.HTML, "<b>") || !strings.Contains(m.HTML, "&lt;b&gt;Eve") ||
		!strings.Contains(m.HTML, `href="`+letter.URL) || m.Token() != "abc" {
		t.Errorf("body:\n%s\n%s", m.Text, m.HTML)
	}
}
