package setting

import (
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
)

// Domains checks and normalises a list of mail domains.
func Domains(typed []string) ([]string, error) {
	domains := []string{}
	for _, text := range typed {
		domain := strings.TrimPrefix(field.EmailKey(text), "@")
		if _, err := field.Email("name@" + domain); err != nil || strings.ContainsAny(domain, "*/") {
			return nil, fault.Invalid("invalid_domain", "%q is not a domain like example.com.", field.Clip(text, 254))
		}
		if !slices.Contains(domains, domain) {
			domains = append(domains, domain)
		}
	}
	return domains, nil
}

// InDomains reports whether an address is at exactly one of the domains. An empty list allows any.
func InDomains(email string, domains []string) bool {
	matches := func(domain string) bool { return strings.HasSuffix(email, "@"+domain) }
	return len(domains) == 0 || slices.ContainsFunc(domains, matches)
}
