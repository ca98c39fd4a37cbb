package markdown

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

// ImageHosts are the other hosts from which a page may load images. The zero value allows none.
type ImageHosts struct {
	// Sources name them for a content security policy.
	Sources []string
	// Pattern matches the addresses on them. JavaScript reads it as Go does. Both must ignore case.
	Pattern string
}

var imageHost = regexp.MustCompile(`^(?:(https?)://)?(\*\.)?([a-z0-9-]+(?:\.[a-z0-9-]+)*)(:\d{1,5})?/?$`)

// ParseImageHosts reads entries such as "img.example.com", "*.example.com", "http://wiki:8080", and "*" for every
// host. Without a scheme, an entry means HTTPS.
func ParseImageHosts(entries []string) (ImageHosts, error) {
	var sources, patterns []string
	for _, entry := range entries {
		entry = strings.ToLower(strings.TrimSpace(entry))
		if entry == "*" {
			sources = append(sources, "https:")
			patterns = append(patterns, `https://[^/\\]+/`)
			continue
		}
		parts := imageHost.FindStringSubmatch(entry)
		if parts == nil {
			return ImageHosts{}, fmt.Errorf("%q is not a host such as img.example.com or *.example.com, nor *", entry)
		}
		scheme, wildcard, host := cmp.Or(parts[1], "https")+"://", parts[2], parts[3]+parts[4]
		sources = append(sources, scheme+wildcard+host)
		if wildcard != "" {
			wildcard = `(?:[a-z0-9-]+\.)+`
		}
		patterns = append(patterns, scheme+wildcard+regexp.QuoteMeta(host)+"/")
	}
	if len(sources) == 0 {
		return ImageHosts{}, nil
	}
	return ImageHosts{Sources: sources, Pattern: "^(?:" + strings.Join(patterns, "|") + ")"}, nil
}
