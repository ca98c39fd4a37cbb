// Package egress keeps the addresses that users type (mail servers, webhooks) from reaching the hub's own network.
package egress

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/internal/core/fault"
)

// Guard connects only to public addresses. Its zero value is ready to use.
type Guard struct {
	AllowPrivate bool
	Resolve      func(ctx context.Context, host string) ([]netip.Addr, error)      // nil: the system's resolver
	Dial         func(ctx context.Context, network, addr string) (net.Conn, error) // nil: a plain dialer
}

// Check refuses a host that does not resolve, or that has any address which is not public.
func (g Guard) Check(ctx context.Context, host string) error {
	if g.AllowPrivate {
		return nil
	}
	_, err := g.addresses(ctx, host)
	return err
}

// DialContext checks the host and connects to the very addresses that it checked, so that a second answer from the
// name server cannot lead elsewhere.
func (g Guard) DialContext(ctx context.Context, network, addr string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(addr)
	if err != nil || !strings.HasPrefix(network, "tcp") {
		return nil, fault.Invalid("invalid_target", "%q is not a host and a port.", addr)
	}
	ips, err := g.addresses(ctx, host)
	if err != nil {
		return nil, err
	}
	dial := g.Dial
	if dial == nil {
		dial = (&net.Dialer{Timeout: 10 * time.Second}).DialContext
	}
	var failures []error
	for _, ip := range ips {
		conn, err := dial(ctx, network, net.JoinHostPort(ip.Unmap().String(), port))
		if err == nil {
			return conn, nil
		}
		failures = append(failures, err)
	}
	return nil, errors.Join(failures...)
}

func (g Guard) addresses(ctx context.Context, host string) ([]netip.Addr, error) {
	ips, err := g.resolve(ctx, host)
	if err != nil || len(ips) == 0 {
		return nil, fault.Invalid("unknown_host", "The host %q was not found.", host)
	}
	if !g.AllowPrivate && slices.ContainsFunc(ips, private) {
		return nil, fault.Invalid("private_target",
			"%q is a private address. The hub's operator can allow those with FELLOE_ALLOW_PRIVATE_TARGETS.", host)
	}
	return ips, nil
}

func (g Guard) resolve(ctx context.Context, host string) ([]netip.Addr, error) {
	if ip, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return []netip.Addr{ip}, nil
	}
	if g.Resolve != nil {
		return g.Resolve(ctx, host)
	}
	return net.DefaultResolver.LookupNetIP(ctx, "ip", host)
}

var (
	globalV6 = netip.MustParsePrefix("2000::/3")
	nat64    = netip.MustParsePrefix("64:ff9b::/96")
	special  = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),     // this network
		netip.MustParsePrefix("100.64.0.0/10"), // carrier-grade NAT
		netip.MustParsePrefix("192.0.0.0/24"),  // protocol assignments
		netip.MustParsePrefix("198.18.0.0/15"), // benchmarking
		netip.MustParsePrefix("240.0.0.0/4"),   // reserved
		netip.MustParsePrefix("2001::/32"),     // Teredo and 6to4 tunnel to any IPv4 address
		netip.MustParsePrefix("2002::/16"),
	}
)

func private(ip netip.Addr) bool {
	ip = ip.Unmap().WithZone("")
	if nat64.Contains(ip) {
		ip = netip.AddrFrom4([4]byte(ip.AsSlice()[12:]))
	}
	return !ip.IsGlobalUnicast() || ip.IsPrivate() || ip.Is6() && !globalV6.Contains(ip) ||
		slices.ContainsFunc(special, func(p netip.Prefix) bool { return p.Contains(ip) })
}
