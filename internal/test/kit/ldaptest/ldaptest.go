// Package ldaptest gives a test an OpenLDAP server of its own, with the entries in server/entries.ldif.
package ldaptest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"embed"
	"encoding/pem"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/service"
	"github.com/go-ldap/ldap/v3"
)

// Names in the directory.
const (
	People          = "ou=people,dc=example,dc=com"
	Groups          = "ou=groups,dc=example,dc=com"
	ServiceDN       = "cn=felloe,dc=example,dc=com"
	LimitedDN       = "cn=limited,dc=example,dc=com"
	ServicePassword = "service password"
)

// Debian keeps slapd where an ordinary user's PATH does not look.
const slapd = "/usr/sbin/slapd"

//go:embed server
var files embed.FS

// Server is a running directory.
type Server struct {
	// URL takes StartTLS, and TLSURL begins with TLS. Certificate, in PEM, is their own authority.
	URL, TLSURL, Certificate string
	// Stop ends the server.
	Stop func()

	t testing.TB
}

// New starts a server that ends with the test.
func New(t testing.TB) *Server {
	t.Helper()
	if _, err := os.Stat(slapd); err != nil {
		service.Missing(t, "slapd")
	}
	s := &Server{t: t}
	dir, err := service.NewDir("ldap")
	s.check(err)
	s.URL, s.TLSURL = s.freeURL("ldap"), s.freeURL("ldaps")
	contents, err := fs.Sub(files, "server")
	s.check(err)
	s.check(os.CopyFS(dir.Path, contents))
	s.writeTLS(dir.Path)
	load := dir.Command(slapd, "-T", "add", "-f", "slapd.conf", "-l", "entries.ldif")
	if out, err := load.CombinedOutput(); err != nil {
		t.Fatalf("slapadd: %v\n%s", err, out)
	}
	ready := func() error { return s.asRoot(func(*ldap.Conn) error { return nil }) }
	// With -d it stays in the foreground.
	s.Stop, err = dir.Serve("TERM", ready, slapd, "-d", "none", "-f", "tls.conf", "-h", s.URL+" "+s.TLSURL)
	s.check(err)
	t.Cleanup(s.Stop)
	return s
}

func (s *Server) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *Server) freeURL(scheme string) string {
	port, err := service.FreePort()
	s.check(err)
	return fmt.Sprintf("%s://127.0.0.1:%d", scheme, port)
}

func (s *Server) writeTLS(dir string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	s.check(err)
	template := &x509.Certificate{
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:   time.Now().Add(-time.Hour),
		NotAfter:    time.Now().Add(time.Hour),
	}
	template.Subject.CommonName = "ldaptest"
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	s.check(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	s.check(err)
	s.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))
	for name, text := range map[string]string{
		"certificate.pem": s.Certificate,
		"key.pem":         string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})),
		"tls.conf":        "TLSCertificateFile certificate.pem\nTLSCertificateKeyFile key.pem\ninclude slapd.conf\n",
	} {
		s.check(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
}

func (s *Server) asRoot(act func(*ldap.Conn) error) error {
	conn, err := ldap.DialURL(s.URL)
	if err != nil {
		return err
	}
	defer conn.Close()
	conn.SetTimeout(service.Patience)
	if err := conn.Bind("cn=root,dc=example,dc=com", "root"); err != nil {
		return err
	}
	return act(conn)
}

// Set replaces the values of an entry's attribute.
func (s *Server) Set(dn, attribute string, values ...string) {
	s.t.Helper()
	change := ldap.NewModifyRequest(dn, nil)
	change.Replace(attribute, values)
	s.check(s.asRoot(func(conn *ldap.Conn) error { return conn.Modify(change) }))
}

// Rename gives an entry a new first part of its DN, such as "uid=anna".
func (s *Server) Rename(dn, rdn string) {
	s.t.Helper()
	s.check(s.asRoot(func(conn *ldap.Conn) error { return conn.ModifyDN(ldap.NewModifyDNRequest(dn, rdn, true, "")) }))
}
