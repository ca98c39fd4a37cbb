package sso_test

import (
	"bytes"
	"compress/flate"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"html"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/service"
	dsig "github.com/russellhaering/goxmldsig"
)

const simpleSAMLphp = "/usr/share/simplesamlphp/www"

// idp is Debian's SimpleSAMLphp. It and the hub know each other only by their metadata.
type idp struct {
	h                 *Hub
	dir, url, id, acs string
	certificate       []byte
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newIDP(h *Hub) *idp {
	_, noPHP := exec.LookPath("php")
	if _, err := os.Stat(simpleSAMLphp); err != nil || noPHP != nil {
		service.Missing(h.T, "simplesamlphp")
	}
	dir := must(service.NewDir("saml"))
	address := fmt.Sprint("127.0.0.1:", must(service.FreePort()))
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "idp"},
		NotBefore: time.Now().Add(-time.Hour),
		NotAfter:  time.Now().Add(24 * time.Hour),
	}
	i := &idp{h: h, dir: dir.Path, url: "http://" + address}
	i.certificate = must(x509.CreateCertificate(rand.Reader, template, template, providerKey().Public(), providerKey()))
	os.CopyFS(dir.Path, os.DirFS("testdata/simplesamlphp"))
	i.write("certificate.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: i.certificate}))
	privateKey := x509.MarshalPKCS1PrivateKey(providerKey())
	i.write("key.pem", pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: privateKey}))
	h.T.Cleanup(must(dir.Serve("TERM", func() error {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			return err
		}
		conn.Close()
		return nil
	}, "env", "SIMPLESAMLPHP_CONFIG_DIR="+dir.Path, "php", "-S", address, "-t", simpleSAMLphp)))

	made := h.Admin.Post("/admin/providers", M{
		"kind": "saml", "name": "Acme", "metadata_url": i.url + "/saml2/idp/metadata.php", "create_accounts": true,
		"groups_claim": "memberOf", "group_names": M{"g-1": "Staff"},
	}).Is(201).Has("issuer", "urn:example:idp")
	i.id = made.ID()
	i.acs = made.Str("acs_url")
	i.write("hub.xml", []byte(h.Anon.Get(made.Str("entity_id")).OK().Body))
	return i
}

func (i *idp) write(name string, content []byte) {
	os.WriteFile(filepath.Join(i.dir, name), content, 0o600)
}

func hidden(p page, name string) string {
	if found := regexp.MustCompile(`name="` + name + `" value="([^"]*)"`).FindStringSubmatch(p.body); found != nil {
		return html.UnescapeString(found[1])
	}
	return ""
}

// respond signs in at the provider's page if it asks, and returns the response that it would post.
func (i *idp) respond(b browser, p page) string {
	i.h.T.Helper()
	if state := hidden(p, "AuthState"); state != "" {
		form := url.Values{"username": {"ann"}, "password": {"secret"}, "AuthState": {state}}
		p = b.toPage(b.PostForm(p.address, form))
	}
	if hidden(p, "SAMLResponse") == "" {
		text := regexp.MustCompile(`<[^>]*>|\s\s+`).ReplaceAllString(p.body, " ")
		i.h.T.Fatalf("no response: %d %.3000s", p.status, text)
	}
	return string(must(base64.StdEncoding.DecodeString(hidden(p, "SAMLResponse"))))
}

func (i *idp) ask(b browser) string { return i.respond(b, b.open(b.start(i.id, M{}))) }

func (i *idp) post(b browser, response string) page {
	form := url.Values{"SAMLResponse": {base64.StdEncoding.EncodeToString([]byte(response))}}
	r := must(http.NewRequest("POST", i.acs, strings.NewReader(form.Encode())))
	r.Header = http.Header{
		"Content-Type":   {"application/x-www-form-urlencoded"},
		"Origin":         {i.url},
		"Sec-Fetch-Site": {"cross-site"},
		"Sec-Fetch-Dest": {"document"},
	}
	return b.toPage(b.Do(r))
}

var (
	signatures = regexp.MustCompile(`(?s)<ds:Signature .*?</ds:Signature>`)
	assertion  = regexp.MustCompile(`(?s)<saml:Assertion .*</saml:Assertion>`)
)

// sign signs a changed response with the provider's key, so that only the change can be why it is refused.
func (i *idp) sign(response string) string {
	document := etree.NewDocument()
	document.ReadFromString(signatures.ReplaceAllString(response, ""))
	signer := must(dsig.NewSigningContext(providerKey(), [][]byte{i.certificate}))
	document.SetRoot(must(signer.SignEnveloped(document.Root())))
	return must(document.WriteToString())
}

func TestSAML(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		acme := newIDP(h)
		b := newBrowser(h)
		acme.post(b, acme.respond(b, b.open(b.start(acme.id, M{"next": "/notes"})))).leadsTo("/notes")
		ann := b.api().Get("/me").
			Has("username", "ann.lee", "name", "Ann Lée", "email", "ann@example.com", "email_verified", true).ID()
		b.api().Get("/me/groups").Has("items.name", "[All Users Staff]")

		again := b.open(b.start(acme.id, M{"purpose": "confirm"}))
		if hidden(again, "AuthState") == "" {
			t.Error("the provider did not ask again")
		}
		acme.post(b, acme.respond(b, again)).leadsTo("/")

		// A sign-in that the provider begins is turned into one that the hub has asked for.
		b = newBrowser(h)
		entityID := strings.TrimSuffix(acme.acs, "acs") + "metadata"
		tile := acme.url + "/saml2/idp/SSOService.php?spentityid=" + url.QueryEscape(entityID)
		asked := acme.post(b, acme.respond(b, b.open(tile)))
		b.api().Get("/me").Is(401)
		acme.post(b, acme.respond(b, asked)).leadsTo("/")

		acme.write("encrypt", nil)
		b = newBrowser(h)
		response := acme.ask(b)
		if !strings.Contains(response, "EncryptedAssertion") {
			t.Error("the assertion is not encrypted")
		}
		acme.post(b, response).leadsTo("/")
		b.api().Get("/me").Has("id", ann)
	})
}

func TestWrongSAMLResponses(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		acme := newIDP(h)
		b := newBrowser(h)
		good := acme.ask(b)
		replace := func(pattern, with string) string { return regexp.MustCompile(pattern).ReplaceAllString(good, with) }
		var bomb bytes.Buffer
		deflater := must(flate.NewWriter(&bomb, flate.BestSpeed))
		deflater.Write(bytes.Repeat([]byte(" "), 32<<20))
		deflater.Close()
		signedAssertion := assertion.FindString(good)
		forged := strings.ReplaceAll(signatures.ReplaceAllString(signedAssertion, ""), "Ann@", "admin@")
		unsigned := signatures.ReplaceAllString(good, "")
		for name, response := range map[string]string{
			"unsigned":              unsigned,
			"altered":               replace("Ann@", "admin@"),
			"a forged one in front": assertion.ReplaceAllLiteralString(unsigned, forged+signedAssertion),
			"two assertions":        acme.sign(assertion.ReplaceAllLiteralString(good, signedAssertion+forged)),
			"wrong audience":        acme.sign(replace("<saml:Audience>", "<saml:Audience>other-")),
			"wrong recipient":       acme.sign(replace(`Recipient="`, `Recipient="other-`)),
			"wrong issuer":          acme.sign(replace("urn:example:idp", "urn:example:other")),
			"expired":               acme.sign(replace(`NotOnOrAfter="\d{4}`, `NotOnOrAfter="2001`)),
			"inflates hugely":       bomb.String(),
			"entities":              `<!DOCTYPE r [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]>` + good,
			"endlessly nested":      replace("Ann@", strings.Repeat("<a>", 20000)+strings.Repeat("</a>", 20000)),
		} {
			if got := acme.post(b, response); !strings.Contains(got.body, "sso_refused") {
				t.Errorf("%s: %+v", name, got)
			}
		}
		acme.post(b, strings.Repeat(" ", 1<<20)).refuses("request_too_large")
		acme.post(b, acme.sign(replace("nameid-format:persistent", "nameid-format:transient"))).refuses("no_subject")
		h.Admin.Get("/users").Has("items.#", 1)
		acme.post(b, acme.sign(good)).leadsTo("/")
		acme.post(b, good).refuses("sso_replayed")

		stranger := newBrowser(h)
		acme.post(stranger, acme.ask(b)).refuses("sso_expired")
		stranger.api().Get("/me").Is(401)

		late := acme.ask(b)
		h.Admin.Patch("/admin/providers/"+acme.id, M{"enabled": false}).OK()
		acme.post(b, late).refuses("provider_disabled")
	})
}

func TestHubsShareTheReplayGuard(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		acme := newIDP(h)
		b := newBrowser(h)
		response := acme.ask(b)
		secondHub := hubtest.Start(t, h.Settings.Database, hubtest.Empty, func(s *hub.Settings) {
			s.Data = h.Settings.Data
			s.PublicURL = h.URL
		})
		acme.post(b, response).leadsTo("/")
		acme.acs = strings.Replace(acme.acs, h.URL, secondHub.URL, 1)
		acme.post(b, response).refuses("sso_replayed")
	})
}
