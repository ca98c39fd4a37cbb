package hub

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/cluster"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/text/markdown"
)

// problems collects what is wrong with the settings, so that the operator learns all of it at once.
type problems []error

// need adds a problem unless ok.
func (p *problems) need(ok bool, format string, args ...any) {
	if !ok {
		*p = append(*p, fmt.Errorf(format, args...))
	}
}

// check refuses bad and unsafe settings, each by its name. It also takes any slash off the end of the public URL.
func (s *Settings) check() error {
	s.PublicURL = strings.TrimRight(s.PublicURL, "/")
	var p problems
	s.checkHTTPS(&p)
	s.checkAddresses(&p)
	s.checkLimits(&p)
	s.checkAccounts(&p)
	s.checkShared(&p)
	s.checkOperation(&p)
	s.checkSecurity(&p)
	s.checkMail(&p)
	return errors.Join(p...)
}

func (s *Settings) checkAddresses(p *problems) {
	p.need(isHostPort(s.Listen), "--listen must be a host and a port, such as 127.0.0.1:7420")
	p.need(s.PublicURL == "" || isOrigin(s.PublicURL),
		"--public-url must be a scheme and a host without a path, such as https://notes.example.com")
	p.need(s.Database == "" || store.IsPostgres(s.Database),
		"--database must be a postgres:// URL; leave it out for SQLite")
	_, err := s.proxies()
	p.need(err == nil, "--trusted-proxies: %v", err)
	_, err = markdown.ParseImageHosts(s.ImageHosts)
	p.need(err == nil, "--image-hosts: %v", err)
}

func (s *Settings) checkLimits(p *problems) {
	p.need(s.RateLimit >= 0, "--rate-limit must not be negative")
	p.need(s.AuditDays >= 0 && s.AuditDays <= 36500, "--audit-days must be from 0 to 36500")
	p.need(s.InviteMailsPerHour >= 0, "--invite-mails-per-hour must not be negative")
	p.need(s.MaxFileSize > 0, "--max-file-size must be above 0")
	p.need(s.AccessTTL >= time.Second, "--access-token-ttl must be at least 1s")
	p.need(s.RefreshTTL >= time.Second, "--refresh-token-ttl must be at least 1s")
}

func (s *Settings) checkAccounts(p *problems) {
	p.need(slices.Contains([]string{"", "admins", "everyone"}, s.WorkspaceCreation),
		"--workspace-creation must be admins or everyone")
	_, err := strconv.ParseBool(s.OpenSignup)
	p.need(s.OpenSignup == "" || err == nil, "--open-signup must be true or false")
	_, err = setting.Domains(s.SignupDomains)
	p.need(err == nil, "--signup-domains: %v", err)
	p.need((s.AdminEmail == "") == (s.AdminPassword == ""),
		"FELLOE_ADMIN_EMAIL and FELLOE_ADMIN_PASSWORD must be set together")
}

func (s *Settings) checkShared(p *problems) {
	if s.Redis != "" {
		err := cluster.CheckURL(s.Redis)
		p.need(err == nil, "--redis %v", err)
	}
	if blob.IsBucket(s.Files) {
		p.need(isOrigin(strings.TrimRight(s.S3.Endpoint, "/")),
			"--s3-endpoint must be a scheme and a host, such as https://s3.example.com, when --files names a bucket")
		p.need(s.S3.AccessKey != "" && s.S3.SecretKey != "",
			"FELLOE_S3_ACCESS_KEY and FELLOE_S3_SECRET_KEY must be set when --files names a bucket")
	} else {
		p.need(!strings.Contains(s.Files, "://"), "--files must be a folder or s3://bucket/prefix")
		p.need(s.S3.Endpoint == "", "--s3-endpoint needs --files s3://bucket/prefix")
	}
}

func (s *Settings) checkOperation(p *problems) {
	p.need((s.TLSCert == "") == (s.TLSKey == ""), "--tls-cert and --tls-key must be set together")
	p.need(s.TLSCert == "" || !strings.HasPrefix(s.PublicURL, "http://"),
		"--public-url must start with https:// when --tls-cert is set")
	p.need(s.RequestTimeout > 0, "--request-timeout must be above 0")
	p.need(s.StallTimeout > 0, "--stall-timeout must be above 0")
	p.need(s.BackupEvery >= time.Second, "--backup-every must be at least 1s")
	p.need(s.BackupKeep >= 1, "--backup-keep must be at least 1")
	p.need(s.LogFormat == "text" || s.LogFormat == "json", "--log-format must be text or json")
	_, known := logLevels[s.LogLevel]
	p.need(known, "--log-level must be debug, info, warn or error")
	p.need(s.MetricsListen == "" || isHostPort(s.MetricsListen),
		"--metrics-listen must be a host and a port, such as 127.0.0.1:7421")
}

func (s *Settings) checkSecurity(p *problems) {
	p.need(s.MetricsToken == "" || len(s.MetricsToken) >= 16, "FELLOE_METRICS_TOKEN must have at least 16 characters")
	if s.Key != "" {
		key, err := secret.ParseKey(strings.TrimSpace(s.Key))
		p.need(err == nil, "FELLOE_KEY: %v", err)
		allZeros := err == nil && key == secret.Key{}
		p.need(!allZeros, "FELLOE_KEY must be random, not all zeros: try `openssl rand -hex 32`")
	}
	proxies, _ := s.proxies() // checkAddresses reports the error
	trustsAll := slices.ContainsFunc(proxies, func(prefix netip.Prefix) bool { return prefix.Bits() == 0 })
	p.need(!trustsAll, "--trusted-proxies must not hold every address: any caller could then claim to be any other")
}

// warnings lists the settings that are likely a mistake, but right in some places.
func (s *Settings) warnings() (all []string) {
	warn := func(doubtful bool, text string) {
		if doubtful {
			all = append(all, text)
		}
	}
	exposed := !isLoopback(s.Listen)
	warn(exposed && !strings.HasPrefix(s.URL(), "https://"),
		"passwords and notes cross the network unencrypted: "+
			"set --https-domain, --tls-cert, or an https --public-url behind a proxy")
	warn(exposed && s.PublicURL == "",
		"--public-url is not set, so links will start with "+s.URL())
	warn(s.Redis != "" && s.Files == "",
		"--files is not set: several hubs must share their files, through it or through one --data folder")
	warn(s.Redis != "" && s.HTTPSDomain != "",
		"--https-domain keeps its certificate in --data: several hubs must share that folder, or leave TLS to a proxy")
	warn(s.RegistrationSecret != "" && len(s.RegistrationSecret) < 16,
		"FELLOE_REGISTRATION_SECRET is short enough to be guessed")
	return all
}

func isHostPort(address string) bool {
	_, _, err := net.SplitHostPort(address)
	return err == nil
}

// isOrigin reports whether text is http:// or https:// and a host, with nothing after that.
func isOrigin(text string) bool {
	u, err := url.Parse(text)
	if err != nil {
		return false
	}
	return (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" && text == u.Scheme+"://"+u.Host
}

func isLoopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	addr, _ := netip.ParseAddr(host)
	return host == "localhost" || addr.IsLoopback()
}
