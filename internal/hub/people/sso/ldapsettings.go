package sso

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/sso/directory"
)

// attributeName matches an LDAP attribute's name, or none.
var attributeName = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9-]*)?$`)

func (s *Service) applyLDAP(ctx context.Context, p provider, c ProviderChange, switchedOn bool) (provider, error) {
	config := &p.Config
	before := config.LDAP
	settings, err := field.Or(c.LDAP, before).Clean()
	if err != nil {
		return p, err
	}
	config.LDAP = settings
	setTrimmed(&config.SubjectClaim, c.SubjectClaim)
	if err := config.checkAttributes(); err != nil {
		return p, err
	}
	config.GroupNames = byGroupKey(config.GroupNames)
	switch password := field.Or(c.BindPassword, ""); {
	case password != "" && settings.BindDN == "":
		return p, fault.Invalid("required", "A bind password needs the service account's bind DN.")
	case password != "":
		p.SecretSealed = s.Key.Seal(sealSecret, p.ID, []byte(password))
	case c.BindPassword != nil || settings.BindDN == "":
		p.SecretSealed = nil
	case p.SecretSealed != nil && !settings.SameServer(before):
		return p, fault.Invalid("secret_required",
			"Give the bind password again: the stored one is not sent to another URL, or with other TLS settings.")
	}
	// A change that leaves the connection as it is must be possible while the directory is down.
	if !p.Enabled || !switchedOn && settings == before && c.BindPassword == nil {
		return p, nil
	}
	conn, err := s.openChecked(ctx, p)
	if err != nil {
		return p, err
	}
	conn.Close()
	return p, nil
}

func (c ProviderConfig) attributes() directory.Attributes {
	return directory.Attributes{
		ID: c.SubjectClaim, Email: c.EmailClaim, Name: c.NameClaim, Username: c.UsernameClaim, Groups: c.GroupsClaim,
	}
}

func (c ProviderConfig) checkAttributes() error {
	for _, name := range []string{c.SubjectClaim, c.EmailClaim, c.NameClaim, c.UsernameClaim, c.GroupsClaim} {
		if !attributeName.MatchString(name) {
			return fault.Invalid("invalid_attribute", "%q is not the name of an LDAP attribute.", name)
		}
	}
	if c.GroupsClaim != "" && c.LDAP.GroupBaseDN != "" {
		return fault.Invalid("invalid_groups", "Give either a groups attribute or a group base DN, and not both.")
	}
	return nil
}

// byGroupKey rewrites the DNs in a list of group names, so that neither case nor spaces matter in them.
func byGroupKey(names map[string]string) map[string]string {
	keyed := map[string]string{}
	for dn, name := range names {
		key, ownName := directory.ParseGroup(strings.TrimSpace(dn))
		if name == dn {
			name = ""
		}
		keyed[key] = cmp.Or(strings.TrimSpace(name), ownName)
	}
	return keyed
}

func (s *Service) openDirectory(ctx context.Context, p provider) (*directory.Conn, error) {
	settings := p.Config.LDAP
	switch {
	case settings.URL == "" || settings.UserBaseDN == "":
		return nil, fault.Invalid("required", "A directory needs a URL and a user base DN.")
	case settings.BindDN == "":
		return directory.Open(ctx, settings, "")
	case p.SecretSealed == nil:
		return nil, fault.Invalid("required", "The service account needs its bind password.")
	}
	password, err := s.Key.Open(sealSecret, p.ID, p.SecretSealed)
	if err != nil {
		return nil, err
	}
	return directory.Open(ctx, settings, string(password))
}

// openChecked is openDirectory that also tries the base DNs.
func (s *Service) openChecked(ctx context.Context, p provider) (*directory.Conn, error) {
	conn, err := s.openDirectory(ctx, p)
	if err != nil {
		return nil, err
	}
	if err := conn.CheckBases(); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// DirectoryTest asks for a test of a directory's stored settings.
type DirectoryTest struct {
	Username string `json:"username,omitempty" maxLength:"254" doc:"Somebody to look up, as they would type it. Without it, only the connection is tried."`
}

// DirectoryFindings is what a sign-in would learn about somebody.
type DirectoryFindings struct {
	DN       string   `json:"dn,omitempty"`
	Subject  string   `json:"subject,omitempty" doc:"Their lasting id."`
	Email    string   `json:"email,omitempty"`
	Name     string   `json:"name,omitempty"`
	Username string   `json:"username,omitempty"`
	Groups   []string `json:"groups" doc:"The names of the groups that they would be put in."`
	Problems []string `json:"problems"`
}

// TestDirectory connects to a directory, also to one that is switched off, and looks somebody up. It changes nothing.
func (s *Service) TestDirectory(
	ctx context.Context, actor access.Actor, id string, t DirectoryTest,
) (DirectoryFindings, error) {
	p, err := identity.AsHubAdmin(ctx, s.DB.Read, actor, func(tx *store.Tx) (provider, error) { return find(tx, id) })
	if err != nil {
		return DirectoryFindings{}, err
	}
	if p.Config.Kind != kindLDAP {
		return DirectoryFindings{}, errNotLDAP
	}
	conn, err := s.openChecked(ctx, p)
	if err != nil {
		return DirectoryFindings{}, err
	}
	defer conn.Close()
	username := strings.TrimSpace(t.Username)
	if username == "" {
		return DirectoryFindings{Groups: []string{}, Problems: []string{}}, nil
	}
	person, err := conn.Find(username, p.Config.attributes())
	if err != nil {
		return DirectoryFindings{}, err
	}
	return p.findings(person.DN, p.directoryClaims(conn, person)), nil
}

func (p provider) findings(dn string, c claims) DirectoryFindings {
	email, _ := p.address(c)
	found := DirectoryFindings{
		DN: dn, Subject: c.Subject, Email: email, Name: c.Name, Username: c.Username,
		Groups: []string{}, Problems: []string{},
	}
	for _, value := range c.Groups {
		if _, name := p.group(value); name != "" {
			found.Groups = append(found.Groups, name)
		}
	}
	slices.Sort(found.Groups)
	if c.Subject == "" {
		found.Problems = append(found.Problems, p.errNoID().Error())
	}
	if err := p.checkDomain(c); err != nil {
		found.Problems = append(found.Problems, err.Error())
	}
	if c.GroupsIncomplete != "" {
		found.Problems = append(found.Problems, c.GroupsIncomplete)
	}
	return found
}
