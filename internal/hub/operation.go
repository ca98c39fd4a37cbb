package hub

import (
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/cluster"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/spf13/pflag"
)

// Operation is the part of Settings that says how a hub is run, and changes nothing that its users see.
type Operation struct {
	Redis, Files                 string
	S3                           blob.S3
	TLSCert, TLSKey              string
	RequestTimeout, StallTimeout time.Duration
	BackupDir                    string
	BackupEvery                  time.Duration
	BackupKeep                   int
	LogFormat, LogLevel          string
	LogRequests                  bool
	MetricsListen, MetricsToken  string
}

func (o *Operation) addFlags(f *pflag.FlagSet) {
	f.StringVar(&o.Redis, "redis", "", "redis:// or rediss:// URL, for several hubs")
	f.StringVar(&o.Files, "files", "", "folder or s3://bucket/prefix for uploaded files (default: in the data folder)")
	f.StringVar(&o.S3.Endpoint, "s3-endpoint", "", "URL of the S3-compatible service")
	f.StringVar(&o.S3.Region, "s3-region", "", "its region (default: ask the service)")
	f.StringVar(&o.TLSCert, "tls-cert", "", "PEM file with the certificate chain; serves HTTPS")
	f.StringVar(&o.TLSKey, "tls-key", "", "PEM file with its private key")
	f.DurationVar(&o.RequestTimeout, "request-timeout", time.Minute, "how long a JSON request may wait for the database")
	f.DurationVar(&o.StallTimeout, "stall-timeout", time.Minute, "how long a client may pause while it sends or receives")
	f.StringVar(&o.BackupDir, "backup-dir", "", "folder for scheduled backups (default: none are made)")
	f.DurationVar(&o.BackupEvery, "backup-every", 24*time.Hour, "time between scheduled backups")
	f.IntVar(&o.BackupKeep, "backup-keep", 7, "how many scheduled backups are kept")
	f.StringVar(&o.LogFormat, "log-format", "text", "text or json")
	f.StringVar(&o.LogLevel, "log-level", "info", "debug, info, warn or error")
	f.BoolVar(&o.LogRequests, "log-requests", true, "log a line for each request")
	f.StringVar(&o.MetricsListen, "metrics-listen", "", "a second address, which serves /metrics without a token")
}

var logLevels = map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}

func (s *Settings) checkOperation(need func(ok bool, format string, args ...any)) {
	if s.Redis != "" {
		err := cluster.CheckURL(s.Redis)
		need(err == nil, "--redis %v", err)
	}
	if blob.IsBucket(s.Files) {
		u, err := url.Parse(s.S3.Endpoint)
		need(err == nil && (u.Scheme == "http" || u.Scheme == "https") && strings.TrimRight(s.S3.Endpoint, "/") == u.Scheme+"://"+u.Host,
			"--s3-endpoint must be a scheme and a host, such as https://s3.example.com, when --files names a bucket")
		need(s.S3.AccessKey != "" && s.S3.SecretKey != "", "FELLOE_S3_ACCESS_KEY and FELLOE_S3_SECRET_KEY must be set when --files names a bucket")
	} else {
		need(!strings.Contains(s.Files, "://"), "--files must be a folder or s3://bucket/prefix")
		need(s.S3.Endpoint == "", "--s3-endpoint needs --files s3://bucket/prefix")
	}
	need((s.TLSCert == "") == (s.TLSKey == ""), "--tls-cert and --tls-key must be set together")
	need(s.TLSCert == "" || !strings.HasPrefix(s.PublicURL, "http://"), "--public-url must start with https:// when --tls-cert is set")
	need(s.RequestTimeout > 0, "--request-timeout must be above 0")
	need(s.StallTimeout > 0, "--stall-timeout must be above 0")
	need(s.BackupEvery >= time.Second, "--backup-every must be at least 1s")
	need(s.BackupKeep >= 1, "--backup-keep must be at least 1")
	need(s.LogFormat == "text" || s.LogFormat == "json", "--log-format must be text or json")
	_, known := logLevels[s.LogLevel]
	need(known, "--log-level must be debug, info, warn or error")
	if s.MetricsListen != "" {
		_, _, err := net.SplitHostPort(s.MetricsListen)
		need(err == nil, "--metrics-listen must be a host and a port, such as 127.0.0.1:7421")
	}
	need(s.MetricsToken == "" || len(s.MetricsToken) >= 16, "FELLOE_METRICS_TOKEN must have at least 16 characters")
	if s.Key != "" {
		key, err := secret.ParseKey(strings.TrimSpace(s.Key))
		need(err == nil, "FELLOE_KEY: %v", err)
		need(err != nil || key != secret.Key{}, "FELLOE_KEY must be random, not all zeros: try `openssl rand -hex 32`")
	}
	proxies, _ := s.proxies()
	need(!slices.ContainsFunc(proxies, func(p netip.Prefix) bool { return p.Bits() == 0 }),
		"--trusted-proxies must not hold every address: any caller could then claim to be any other")
}

// warnings are for what is likely a mistake, but right in some places.
func (s *Settings) warnings() (all []string) {
	warn := func(doubtful bool, text string) {
		if doubtful {
			all = append(all, text)
		}
	}
	warn(!loopback(s.Listen) && !strings.HasPrefix(s.URL(), "https://"),
		"passwords and notes cross the network unencrypted: set --tls-cert, or an https --public-url behind a proxy")
	warn(!loopback(s.Listen) && s.PublicURL == "", "--public-url is not set, so links will start with "+s.URL())
	warn(s.Redis != "" && s.Files == "", "--files is not set: several hubs must share their files, through it or through one --data folder")
	warn(s.RegistrationSecret != "" && len(s.RegistrationSecret) < 16, "FELLOE_REGISTRATION_SECRET is short enough to be guessed")
	return all
}

func loopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	addr, _ := netip.ParseAddr(host)
	return host == "localhost" || addr.IsLoopback()
}
