package sso

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/xml"
	"errors"
	"log/slog"
	"net/url"
	"slices"
	"time"

	"github.com/crewjam/saml"
	"github.com/crewjam/saml/samlsp"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	dsig "github.com/russellhaering/goxmldsig"
)

// newSigningKey makes the key with which the hub signs its requests to one provider and reads encrypted assertions.
func (s *Service) newSigningKey(id string) (sealed, certificate []byte, err error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, nil, err
	}
	now := s.DB.Now()
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "Felloe"},
		NotBefore: now.Add(-time.Hour),
		NotAfter:  now.AddDate(20, 0, 0),
		KeyUsage:  x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
	}
	certificate, err = x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, nil, err
	}
	return s.Key.Seal(sealSecret, id, x509.MarshalPKCS1PrivateKey(key)), certificate, nil
}

// serviceProvider is the hub as one SAML provider knows it.
func (s *Service) serviceProvider(p provider) (*saml.ServiceProvider, error) {
	if p.Config.Kind != kindSAML {
		return nil, fault.NotFound("SAML provider")
	}
	plain, err := s.Key.Open(sealSecret, p.ID, p.SecretSealed)
	if err != nil {
		return nil, err
	}
	key, err := x509.ParsePKCS1PrivateKey(plain)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(p.Certificate)
	if err != nil {
		return nil, err
	}
	acs, err := url.Parse(s.url(p, "acs"))
	if err != nil {
		return nil, err
	}
	return &saml.ServiceProvider{
		EntityID:                         s.url(p, "metadata"),
		AcsURL:                           *acs,
		Key:                              key,
		Certificate:                      certificate,
		SignatureMethod:                  dsig.RSASHA256SignatureMethod,
		AuthnNameIDFormat:                saml.UnspecifiedNameIDFormat,
		AssertionConsumerServiceBindings: []string{saml.HTTPPostBinding},
		MetadataOmitValidUntil:           true,
		RejectSHA1Signatures:             true,
		RequireSignedResponseForCBC:      true,
		Clock:                            dsig.NewFakeClockAt(s.DB.Now()),
	}, nil
}

// Metadata describes the hub to a SAML provider, also to one that is not yet switched on.
func (s *Service) Metadata(ctx context.Context, id string) ([]byte, error) {
	p, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (provider, error) { return find(tx, id) })
	if err != nil {
		return nil, err
	}
	sp, err := s.serviceProvider(p)
	if err != nil {
		return nil, err
	}
	metadata := sp.Metadata()
	metadata.SPSSODescriptors[0].NameIDFormats = []saml.NameIDFormat{saml.PersistentNameIDFormat}
	return xml.MarshalIndent(metadata, "", "  ")
}

func fetchMetadata(ctx context.Context, address string) (string, error) {
	text, err := download(ctx, address)
	if err != nil {
		return "", fault.Invalid("metadata_unreachable",
			"The metadata could not be fetched: %s.", field.Clip(err.Error(), 300))
	}
	return string(text), nil
}

func parseMetadata(text string) (*saml.EntityDescriptor, error) {
	refuse := func(why string) error {
		return fault.Invalid("invalid_metadata", "This metadata cannot be used: %s.", why)
	}
	metadata, err := samlsp.ParseMetadata([]byte(text))
	if err != nil || metadata.EntityID == "" || len(metadata.IDPSSODescriptors) == 0 {
		return nil, refuse("it is not XML that describes exactly one SAML 2.0 identity provider")
	}
	sp := saml.ServiceProvider{IDPMetadata: metadata}
	if checkURL(sp.GetSSOBindingLocation(saml.HTTPRedirectBinding)) != nil {
		return nil, refuse("it names no https sign-on service with the HTTP-Redirect binding")
	}
	signs := func(k saml.KeyDescriptor) bool {
		return k.Use != "encryption" && len(k.KeyInfo.X509Data.X509Certificates) > 0
	}
	if !slices.ContainsFunc(metadata.IDPSSODescriptors[0].KeyDescriptors, signs) {
		return nil, refuse("it holds no signing certificate")
	}
	return metadata, nil
}

// currentMetadata prefers what the provider publishes now, and stores that, so that a withdrawn certificate
// does not come back while the provider's URL is down.
func (s *Service) currentMetadata(ctx context.Context, p provider) (*saml.EntityDescriptor, error) {
	return cached(s, p, func() (*saml.EntityDescriptor, error) {
		if p.Config.MetadataURL == "" {
			return parseMetadata(p.Config.MetadataXML)
		}
		metadata, err := s.refreshMetadata(context.WithoutCancel(ctx), p)
		if err != nil {
			slog.WarnContext(ctx, "a provider's stored metadata is used", "provider", p.Name, "cause", err)
			return parseMetadata(p.Config.MetadataXML)
		}
		return metadata, nil
	})
}

func (s *Service) refreshMetadata(ctx context.Context, p provider) (*saml.EntityDescriptor, error) {
	text, err := fetchMetadata(ctx, p.Config.MetadataURL)
	if err != nil {
		return nil, err
	}
	metadata, err := parseMetadata(text)
	if err != nil {
		return nil, err
	}
	if text == p.Config.MetadataXML {
		return metadata, nil
	}
	if metadata.EntityID != p.Config.Issuer {
		return nil, errors.New("the URL now describes another provider")
	}
	p.Config.MetadataXML = text
	return metadata, s.DB.WriteLockingHub(ctx, func(tx *store.Tx) error {
		return tx.Exec(`UPDATE providers SET config = $2 WHERE id = $1 AND updated_at = $3`,
			p.ID, p.Config, p.UpdatedAt)
	})
}
