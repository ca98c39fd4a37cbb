package hub

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

const rereadEvery = time.Second

// certificate reads its files again now and then, so a renewal needs no restart.
type certificate struct {
	certFile, keyFile string

	mu      sync.Mutex
	current tls.Certificate
	read    time.Time
	failing bool
}

func (s *Settings) tlsConfig() (*tls.Config, error) {
	if s.TLSCert == "" {
		return nil, nil
	}
	first, err := tls.LoadX509KeyPair(s.TLSCert, s.TLSKey)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	c := &certificate{certFile: s.TLSCert, keyFile: s.TLSKey, current: first, read: time.Now()}
	return &tls.Config{GetCertificate: c.get, MinVersion: tls.VersionTLS12}, nil
}

// get keeps the old pair while the files do not match, as halfway through a renewal.
func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.read) > rereadEvery {
		fresh, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
		if err == nil {
			c.current = fresh
		} else if !c.failing {
			slog.Warn("--tls-cert cannot be read again; keeping the old certificate", "error", err)
		}
		c.read = time.Now()
		c.failing = err != nil
	}
	return new(c.current), nil
}
