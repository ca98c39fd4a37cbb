package sso

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"io"
	"net/url"
	"strings"
	"time"

	"github.com/crewjam/saml"
	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

// requestPrefix and a flow's state make the ID of its request, which the answer repeats.
const requestPrefix = "id-"

// The attribute names of Entra ID and AD FS, of eduPerson and LDAP, and the short ones that admins tend to choose.
const microsoft = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/"

var (
	emailAttributes    = []string{"email", "mail", "emailAddress", microsoft + "emailaddress", "urn:oid:0.9.2342.19200300.100.1.3"}
	nameAttributes     = []string{"displayName", "http://schemas.microsoft.com/identity/claims/displayname", "urn:oid:2.16.840.1.113730.3.1.241", "name", "cn", "urn:oid:2.5.4.3"}
	givenAttributes    = []string{"givenName", "firstName", microsoft + "givenname", "urn:oid:2.5.4.42"}
	surnameAttributes  = []string{"sn", "lastName", microsoft + "surname", "urn:oid:2.5.4.4"}
	usernameAttributes = []string{"username", "uid", "urn:oid:0.9.2342.19200300.100.1.1"}
)

func (s *Service) connected(ctx context.Context, p provider) (*saml.ServiceProvider, error) {
	sp, err := s.serviceProvider(p)
	if err == nil {
		sp.IDPMetadata, err = s.currentMetadata(ctx, p)
	}
	return sp, err
}

func (s *Service) samlPage(ctx context.Context, p provider, f flow) (string, error) {
	sp, err := s.connected(ctx, p)
	if err != nil {
		return "", err
	}
	request, err := sp.MakeAuthenticationRequest(sp.GetSSOBindingLocation(saml.HTTPRedirectBinding), saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	if err != nil {
		return "", err
	}
	request.ID, request.ForceAuthn = requestPrefix+f.State, new(f.Purpose == toConfirm)
	page, err := request.Redirect("", sp)
	if err != nil {
		return "", err
	}
	return page.String(), nil
}

// Consume checks a posted SAML response and says where the browser goes next. A post from another site carries no
// cookie, so the claims wait under a code until the browser, sent on to the callback, shows that it began the trip.
func (s *Service) Consume(ctx context.Context, visitor access.Actor, id, posted string) (next string, _ error) {
	p, err := s.enabled(ctx, id)
	if err != nil {
		return "", err
	}
	sp, err := s.connected(ctx, p)
	if err != nil {
		return "", err
	}
	refuse := func(cause error) (string, error) { return "", s.refused(ctx, visitor, p, badAnswer(ctx, p, cause)) }
	document, err := base64.StdEncoding.DecodeString(posted)
	if err != nil {
		return refuse(err)
	}
	requestID, err := survey(document)
	if err != nil {
		return refuse(err)
	}
	if requestID == "" {
		// Nobody asked for this answer, so it signs nobody in. It comes from a tile on the provider's page: ask properly.
		return s.url(p, "start"), nil
	}
	assertion, err := sp.ParseXMLResponse(document, []string{requestID}, sp.AcsURL)
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = invalid.PrivateErr
	}
	if err != nil {
		return refuse(err)
	}
	c, err := p.readAssertion(assertion)
	if err != nil {
		return "", s.refused(ctx, visitor, p, err)
	}
	code, state := secret.NewToken(), strings.TrimPrefix(requestID, requestPrefix)
	err = s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		// By then the flow that it answers has expired, however long the assertion says that it lasts.
		fresh, err := identity.UseOnce(tx, "assertion "+p.ID+assertion.ID, tx.Now.Add(2*flowTTL))
		if err != nil || !fresh {
			return cmp.Or(err, fault.Forbidden("sso_replayed", "This answer from %s has been used already. Start again.", p.Name))
		}
		return tx.Exec(`INSERT INTO saml_answers (code_hash, state, claims, expires_at) VALUES ($1, $2, $3, $4)`,
			secret.Hash(p.ID+code), secret.Hash(state), c, tx.Now.Add(2*time.Minute))
	})
	return s.url(p, "callback") + "?" + url.Values{"code": {code}, "state": {state}}.Encode(), s.refused(ctx, visitor, p, err)
}

func (s *Service) samlClaims(ctx context.Context, p provider, f flow, query url.Values) (claims, error) {
	answer, err := store.Returning(ctx, s.DB.WriteLockingHub, func(tx *store.Tx) (struct{ Claims claims }, error) {
		return store.One[struct{ Claims claims }](tx, `DELETE FROM saml_answers WHERE code_hash = $1 AND state = $2 AND expires_at > $now RETURNING claims`,
			secret.Hash(p.ID+query.Get("code")), secret.Hash(f.State))
	})
	if err == nil && answer.Claims.Subject == "" {
		err = errStale
	}
	return answer.Claims, err
}

// survey refuses, before any costly work, a response of a shape that no provider sends: a document type, a second
// assertion anywhere, or endless elements. It returns the ID of the request that the response claims to answer.
func survey(document []byte) (requestID string, _ error) {
	var depth, elements, attributes, assertions int
	for decoder := xml.NewDecoder(bytes.NewReader(document)); ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && elements > 0 {
			return requestID, nil
		}
		if err != nil {
			return "", errors.Join(errors.New("the response is not XML"), err)
		}
		switch token := token.(type) {
		case xml.Directive:
			return "", errors.New("the response has a document type")
		case xml.EndElement:
			depth--
		case xml.StartElement:
			for _, attribute := range token.Attr {
				if elements == 0 && attribute.Name == (xml.Name{Local: "InResponseTo"}) {
					requestID = attribute.Value
				}
			}
			if name := token.Name.Local; name == "Assertion" || name == "EncryptedAssertion" {
				assertions++
			}
			depth, elements, attributes = depth+1, elements+1, max(attributes, len(token.Attr))
		}
		if assertions > 1 {
			return "", errors.New("the response has more than one assertion")
		}
		if depth > 32 || elements > 5000 || attributes > 32 {
			return "", errors.New("the response is too deep or too large")
		}
	}
}

func (p provider) readAssertion(a *saml.Assertion) (claims, error) {
	values := map[string][]string{}
	for _, statement := range a.AttributeStatements {
		for _, attribute := range statement.Attributes {
			for _, value := range attribute.Values {
				text := strings.TrimSpace(value.Value)
				if text == "" && value.NameID != nil {
					text = value.NameID.Value
				}
				values[attribute.Name] = append(values[attribute.Name], text)
				if friendly := attribute.FriendlyName; friendly != "" && friendly != attribute.Name {
					values[friendly] = append(values[friendly], text)
				}
			}
		}
	}
	first := func(chosen string, usual []string) string {
		if chosen != "" {
			usual = []string{chosen}
		}
		for _, name := range usual {
			if len(values[name]) > 0 {
				return values[name][0]
			}
		}
		return ""
	}
	c := claims{
		Subject: first(p.Config.SubjectClaim, nil), Email: first(p.Config.EmailClaim, emailAttributes),
		Name:     cmp.Or(first(p.Config.NameClaim, nameAttributes), strings.TrimSpace(first("", givenAttributes)+" "+first("", surnameAttributes))),
		Username: first(p.Config.UsernameClaim, usernameAttributes), Groups: values[p.Config.GroupsClaim],
		AuthenticatedAt: a.AuthnStatements[0].AuthnInstant,
	}
	if id := a.Subject.NameID; id != nil {
		if p.Config.SubjectClaim == "" && id.Format != string(saml.TransientNameIDFormat) {
			c.Subject = strings.TrimSpace(id.Value)
		}
		if c.Email == "" && id.Format == string(saml.EmailAddressNameIDFormat) {
			c.Email = id.Value
		}
	}
	if c.Subject == "" {
		return c, fault.Forbidden("no_subject", "%s sent no lasting id for you. It needs a persistent NameID, or a hub admin must name an attribute that holds one.", p.Name)
	}
	return c, nil
}
