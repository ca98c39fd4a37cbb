package mail

import (
	"context"
	"net"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/smtptest"
)

func TestFailuresAreSaidInPlainWords(t *testing.T) {
	raw := regexp.MustCompile(`dial|tcp|x509|tls:|EOF|failed:|affected|syscall`)
	check := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) || raw.MatchString(err.Error()) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	plain := smtptest.Start(t, smtptest.Options{Username: "hub", Password: "pw"})
	secure := smtptest.Start(t, smtptest.Options{Security: smtptest.StartTLS})
	good := Server{Port: 25, Username: "hub", Password: "pw"}
	check(send(t, plain, good, Message{To: "unknown@example.com"}), "refused the recipient: 550")
	check(send(t, plain, Server{Port: 25, Username: "hub", Password: "wrong"}, hello), "the username or the password")
	check(send(t, plain, Server{Port: 25}, hello), "without a login")
	check(send(t, plain, Server{Port: 587, TLS: true}, hello), "offers no TLS")
	check(send(t, plain, Server{Port: 465, TLS: true}, hello), "offers no TLS")
	check(send(t, secure, Server{Port: 587, TLS: true}, hello), "has a certificate")
	plain.SetDown(true)
	check(send(t, plain, good, hello), "broke off")

	for want, cause := range map[string]error{
		"Nothing answers at example.com:25": &net.OpError{Op: "dial", Net: "tcp", Err: syscall.ECONNREFUSED},
		"example.com:25 was not found":      &net.OpError{Op: "dial", Net: "tcp", Err: &net.DNSError{}},
	} {
		dial := func(context.Context, string, string) (net.Conn, error) { return nil, cause }
		check(Send(t.Context(), Server{Host: "example.com", Port: 25, FromEmail: "hub@example.com"}, dial, hello), want)
	}
}
