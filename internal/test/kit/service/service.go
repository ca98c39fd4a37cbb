// Package service starts the servers that tests need, and says what is skipped when one is not installed.
package service

import (
	"fmt"
	"net"
	"os"
	"testing"
	"time"
)

// Patience is how long a test waits for anything, on a machine that may be busy.
const Patience = 60 * time.Second

// Missing skips the test for want of a program, or fails it under FELLOE_REQUIRE_SERVICES=1.
func Missing(t testing.TB, program string) {
	t.Helper()
	if os.Getenv("FELLOE_REQUIRE_SERVICES") == "1" {
		t.Fatalf("%s is not installed, and FELLOE_REQUIRE_SERVICES=1", program)
	}
	Skip(t, program+" is not installed")
}

// Skip skips the test, and notes why in the file from which `make test` prints its summary.
func Skip(t testing.TB, reason string) {
	t.Helper()
	if f, err := os.OpenFile(os.Getenv("FELLOE_SKIP_LOG"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600); err == nil {
		_, _ = fmt.Fprintln(f, reason)
		_ = f.Close()
	}
	t.Skip(reason)
}

// Eventually waits until done reports true, and fails the test if it never does.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// FreePort returns a loopback port that was free a moment ago.
func FreePort() (int, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port, nil
}
