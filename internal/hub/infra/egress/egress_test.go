package egress

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/core/fault"
)

// fake answers each look-up with the next list of addresses, and only records what is dialled.
func fake(dialled *[]string, answers ...string) Guard {
	return Guard{
		Resolve: func(context.Context, string) (ips []netip.Addr, _ error) {
			for ip := range strings.FieldsSeq(answers[0]) {
				ips = append(ips, netip.MustParseAddr(ip))
			}
			answers = append(answers[1:], answers[0])
			return ips, nil
		},
		Dial: func(_ context.Context, _, addr string) (net.Conn, error) {
			*dialled = append(*dialled, addr)
			return nil, errors.New("not connected")
		},
	}
}

func code(err error) string {
	if f := fault.As(err); f != nil {
		return f.Code
	}
	return ""
}

func TestPrivateAddressesAreNeverDialled(t *testing.T) {
	for ip := range strings.FieldsSeq(`127.0.0.1 127.8.8.8 0.0.0.0 0.1.2.3 10.0.0.1 172.16.0.1 192.168.1.1 169.254.1.1
		100.64.0.1 224.0.0.1 255.255.255.255 :: ::1 fe80::1 fe80::1%eth0 fc00::1 fec0::1 ff02::1 ::ffff:127.0.0.1
		::ffff:100.64.0.1 ::10.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 2002:a00:1::1`) {
		var dialled []string
		g := fake(&dialled, "203.0.113.7 "+ip)
		for _, host := range []string{ip, "mail.example"} {
			_, err := g.DialContext(t.Context(), "tcp", net.JoinHostPort(host, "25"))
			if code(err) != "private_target" || code(g.Check(t.Context(), host)) != "private_target" || dialled != nil {
				t.Errorf("%s as %s: %v, dialled %v", ip, host, err, dialled)
			}
		}
	}
}

func TestTheCheckedAddressesAreDialled(t *testing.T) {
	var dialled []string
	g := fake(&dialled, "203.0.113.7 2001:db8::7 64:ff9b::cb00:7107", "127.0.0.1")
	_, _ = g.DialContext(t.Context(), "tcp", "mail.example:25")
	_, err := g.DialContext(t.Context(), "tcp", "mail.example:25")
	want := []string{"203.0.113.7:25", "[2001:db8::7]:25", "[64:ff9b::cb00:7107]:25"}
	if !slices.Equal(dialled, want) || code(err) != "private_target" {
		t.Errorf("dialled %v, then %v", dialled, err)
	}
}

func TestOperatorMayAllowPrivateAddresses(t *testing.T) {
	var dialled []string
	g := fake(&dialled, "10.0.0.1")
	g.AllowPrivate = true
	_, _ = g.DialContext(t.Context(), "tcp", "mail.example:25")
	if err := g.Check(t.Context(), "mail.example"); err != nil || !slices.Equal(dialled, []string{"10.0.0.1:25"}) {
		t.Errorf("%v, dialled %v", err, dialled)
	}
}

func TestUnknownHost(t *testing.T) {
	if err := fake(nil, "").Check(t.Context(), "mail.example"); code(err) != "unknown_host" {
		t.Error(err)
	}
}
