package hub

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/hub/events/mail"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/text/markdown"
	"github.com/spf13/pflag"
)

// Settings is all that an operator decides. Each one is declared once, in Flags or in secrets.
type Settings struct {
	Data, Listen, PublicURL, Database string
	TrustedProxies                    []string
	RateLimit                         int
	MaxFileSize                       int64
	AccessTTL, RefreshTTL             time.Duration
	AuditDays                         int
	InviteMailsPerHour                int
	WorkspaceCreation                 string
	OpenSignup                        string
	SignupDomains                     []string
	ImageHosts                        []string
	AllowPrivateTargets               bool
	SMTP                              mail.Server
	SMTPOAuth                         mail.OAuth
	Operation
	HTTPS

	Key, RegistrationSecret, AdminEmail, AdminPassword string
	// NewKey is read only by RotateKey.
	NewKey string

	// PasswordCost and Clock are for tests; no flag or variable sets them.
	PasswordCost int
	Clock        func() time.Time
	// Front lets the demo put its sign-in links before the routes that Serve serves.
	Front func(http.Handler) http.Handler
}

// Defaults returns the settings of a hub for which nothing is set.
func Defaults() Settings {
	s := Settings{PasswordCost: defaultPasswordCost}
	s.Flags()
	return s
}

// Flags resets the settings to their defaults, and returns the flags that change them.
func (s *Settings) Flags() *pflag.FlagSet {
	f := pflag.NewFlagSet("settings", pflag.ContinueOnError)
	f.SortFlags = false
	f.StringVar(&s.Data, "data", "felloe-data", "folder for the database, the files and the hub key")
	f.StringVar(&s.Listen, "listen", "127.0.0.1:7420", "address to listen on; :443 with --https-domain")
	f.StringVar(&s.PublicURL, "public-url", "", "URL at which people reach the hub; links in mail use it")
	f.StringVar(&s.Database, "database", "", "postgres:// URL (default: SQLite in the data folder)")
	f.StringSliceVar(&s.TrustedProxies, "trusted-proxies", nil, "addresses or ranges whose X-Forwarded-For is believed")
	f.IntVar(&s.RateLimit, "rate-limit", 200, "requests a second for each caller; 0 for no limit")
	f.Int64Var(&s.MaxFileSize, "max-file-size", 1<<30, "largest file, in bytes")
	f.DurationVar(&s.AccessTTL, "access-token-ttl", 15*time.Minute, "lifetime of an access token")
	f.DurationVar(&s.RefreshTTL, "refresh-token-ttl", 7*24*time.Hour, "lifetime of a refresh token")
	f.IntVar(&s.AuditDays, "audit-days", 90, "days for which the audit log is kept; 0 for ever")
	f.IntVar(&s.InviteMailsPerHour, "invite-mails-per-hour", 10, "mailed invites for each workspace; 0 for no limit")
	f.StringVar(&s.WorkspaceCreation, "workspace-creation", "",
		"who creates workspaces: admins or everyone (default: as a hub admin chooses, at first admins)")
	f.StringVar(&s.OpenSignup, "open-signup", "",
		"whether anybody may make an account by proving an address: true or false "+
			"(default: as a hub admin chooses, at first false)")
	f.Lookup("open-signup").NoOptDefVal = "true"
	f.StringSliceVar(&s.SignupDomains, "signup-domains", nil,
		"mail domains to which open sign-up is limited (default: as a hub admin chooses, at first any)")
	f.BoolVar(&s.AllowPrivateTargets, "allow-private-targets", false,
		"let workspaces name servers on loopback and private networks")
	f.StringSliceVar(&s.ImageHosts, "image-hosts", nil,
		"other hosts whose images notes may show, such as img.example.com, *.example.com, or * for all")
	f.StringVar(&s.SMTP.Host, "smtp-host", "", "the hub's mail server")
	f.IntVar(&s.SMTP.Port, "smtp-port", 587, "its port")
	f.BoolVar(&s.SMTP.TLS, "smtp-tls", true, "require STARTTLS, or implicit TLS on port 465")
	f.StringVar(&s.SMTP.Username, "smtp-user", "", "its login")
	f.StringVar(&s.SMTP.FromName, "smtp-from-name", "Felloe", "the sender's name")
	f.StringVar(&s.SMTP.FromEmail, "smtp-from-email", "", "the sender's address")
	f.StringVar(&s.SMTP.Hello, "smtp-helo", "",
		"the hub's full name in EHLO (default: the public URL's, or else the sender's domain)")
	f.StringVar(&s.SMTPOAuth.TokenURL, "smtp-oauth-token-url", "", "token endpoint, for a login by XOAUTH2")
	f.StringVar(&s.SMTPOAuth.ClientID, "smtp-oauth-client-id", "", "the hub's client id there")
	f.StringVar(&s.SMTPOAuth.Scope, "smtp-oauth-scope", "", "scope for client credentials (default: Microsoft 365's)")
	s.HTTPS.addFlags(f)
	s.Operation.addFlags(f)
	return f
}

// secrets have no flags, since other users of the machine can see a command line.
func (s *Settings) secrets() map[string]*string {
	return map[string]*string{
		"key":                      &s.Key,
		"new-key":                  &s.NewKey,
		"registration-secret":      &s.RegistrationSecret,
		"smtp-password":            &s.SMTP.Password,
		"smtp-oauth-client-secret": &s.SMTPOAuth.ClientSecret,
		"smtp-oauth-refresh-token": &s.SMTPOAuth.RefreshToken,
		"admin-email":              &s.AdminEmail,
		"admin-password":           &s.AdminPassword,
		"s3-access-key":            &s.S3.AccessKey,
		"s3-secret-key":            &s.S3.SecretKey,
		"metrics-token":            &s.MetricsToken,
	}
}

// ReadEnvironment fills in the secrets, and each flag that the command line did not set.
func (s *Settings) ReadEnvironment(flags *pflag.FlagSet, getenv func(string) string) error {
	var errs []error
	flags.VisitAll(func(f *pflag.Flag) {
		errs = append(errs, setFromEnvironment(f, getenv))
	})
	for name, target := range s.secrets() {
		_, value, err := lookUpVariable(name, getenv)
		*target = value
		errs = append(errs, err)
	}
	_, listen, _ := lookUpVariable("listen", getenv) // its error is among errs
	if s.HTTPSDomain != "" && listen == "" && !flags.Changed("listen") {
		s.Listen = ":443"
	}
	return errors.Join(errs...)
}

func setFromEnvironment(f *pflag.Flag, getenv func(string) string) error {
	variable, value, err := lookUpVariable(f.Name, getenv)
	if err != nil {
		return err
	}
	if value == "" || f.Changed {
		return nil
	}
	if err := f.Value.Set(value); err != nil {
		return fmt.Errorf("%s must be a %s, not %q", variable, f.Value.Type(), value)
	}
	return nil
}

// lookUpVariable reads FELLOE_NAME, or the file that FELLOE_NAME_FILE names. Mail and first-admin settings work without
// the prefix too.
func lookUpVariable(name string, getenv func(string) string) (variable, value string, err error) {
	bare := strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
	variables := []string{"FELLOE_" + bare}
	if strings.HasPrefix(name, "smtp-") || strings.HasPrefix(name, "admin-") {
		variables = append(variables, bare)
	}
	for _, variable := range variables {
		if value := getenv(variable); value != "" {
			return variable, value, nil
		}
		if path := getenv(variable + "_FILE"); path != "" {
			text, err := os.ReadFile(path)
			if err != nil {
				return variable, "", fmt.Errorf("%s_FILE: %w", variable, err)
			}
			return variable, strings.TrimRight(string(text), "\r\n"), nil
		}
	}
	return "", "", nil
}

func (s *Settings) proxies() ([]netip.Prefix, error) {
	var all []netip.Prefix
	for _, text := range s.TrustedProxies {
		text = strings.TrimSpace(text)
		prefix, err := parseRange(text)
		if err != nil {
			return nil, fmt.Errorf("%q is neither an address nor a range", text)
		}
		all = append(all, prefix)
	}
	return all, nil
}

func (s *Settings) imageHosts() markdown.ImageHosts {
	hosts, _ := markdown.ParseImageHosts(s.ImageHosts) // checkAddresses reports the error
	return hosts
}

// parseRange reads a range of addresses, or a single address as a range of one.
func parseRange(text string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return addr.Prefix(addr.BitLen())
	}
	return netip.ParsePrefix(text)
}

// pinned returns what the operator has decided of the settings that hub admins otherwise choose.
func (s *Settings) pinned() setting.Change {
	var pinned setting.Change
	if s.WorkspaceCreation != "" {
		pinned.WorkspaceCreation = &s.WorkspaceCreation
	}
	if open, err := strconv.ParseBool(s.OpenSignup); err == nil {
		pinned.OpenSignup = &open
	}
	if len(s.SignupDomains) > 0 {
		pinned.SignupDomains = &s.SignupDomains
	}
	return pinned
}

// URL is the start of every link: the public URL, or else the address that the hub listens on.
func (s *Settings) URL() string {
	if s.PublicURL != "" {
		return s.PublicURL
	}
	return s.listeningURL()
}

func (s *Settings) listeningURL() string {
	host, port, _ := net.SplitHostPort(s.Listen)
	if s.HTTPSDomain != "" {
		return "https://" + strings.TrimSuffix(net.JoinHostPort(s.HTTPSDomain, port), ":443")
	}
	addr, _ := netip.ParseAddr(host)
	if host == "" || addr.IsUnspecified() {
		host = "localhost"
	}
	if s.TLSCert != "" {
		return "https://" + net.JoinHostPort(host, port)
	}
	return "http://" + net.JoinHostPort(host, port)
}

// private reports whether only the hub's own machine can reach it.
func (s *Settings) private() bool { return s.PublicURL == "" && isLoopback(s.Listen) }
