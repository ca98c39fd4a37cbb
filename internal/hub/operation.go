package hub

import (
	"log/slog"
	"time"

	"github.com/felloe/felloe/internal/hub/infra/blob"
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
	f.DurationVar(&o.RequestTimeout, "request-timeout", time.Minute,
		"how long a JSON request may wait for the database")
	f.DurationVar(&o.StallTimeout, "stall-timeout", time.Minute,
		"how long a client may pause while it sends or receives")
	f.StringVar(&o.BackupDir, "backup-dir", "", "folder for scheduled backups (default: none are made)")
	f.DurationVar(&o.BackupEvery, "backup-every", 24*time.Hour, "time between scheduled backups")
	f.IntVar(&o.BackupKeep, "backup-keep", 7, "how many scheduled backups are kept")
	f.StringVar(&o.LogFormat, "log-format", "text", "text or json")
	f.StringVar(&o.LogLevel, "log-level", "info", "debug, info, warn or error")
	f.BoolVar(&o.LogRequests, "log-requests", true, "log a line for each request")
	f.StringVar(&o.MetricsListen, "metrics-listen", "", "a second address, which serves /metrics without a token")
}

var logLevels = map[string]slog.Level{
	"debug": slog.LevelDebug,
	"info":  slog.LevelInfo,
	"warn":  slog.LevelWarn,
	"error": slog.LevelError,
}
