// Package redistest gives a test a Redis server of its own.
package redistest

import (
	"bufio"
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/service"
)

// Server keeps nothing on disk, so Stop and Start also empty it.
type Server struct {
	URL string

	t    testing.TB
	dir  *service.Dir
	port int
	stop func()
}

// New starts a server that ends with the test.
func New(t testing.TB) *Server {
	t.Helper()
	if _, err := exec.LookPath("redis-server"); err != nil {
		service.Missing(t, "Redis")
	}
	dir, err := service.NewDir("redis")
	if err != nil {
		t.Fatal(err)
	}
	port, err := service.FreePort()
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{URL: fmt.Sprintf("redis://127.0.0.1:%d", port), t: t, dir: dir, port: port}
	s.Start()
	t.Cleanup(s.Stop)
	return s
}

// Start brings a stopped server back at the same address.
func (s *Server) Start() {
	s.t.Helper()
	stop, err := s.dir.Serve("TERM", s.ping,
		"redis-server", "--bind", "127.0.0.1", "--port", strconv.Itoa(s.port), "--save", "")
	if err != nil {
		s.t.Fatal(err)
	}
	s.stop = stop
}

// Stop ends the server.
func (s *Server) Stop() { s.stop() }

func (s *Server) ping() error {
	conn, err := net.Dial("tcp", fmt.Sprintf("127.0.0.1:%d", s.port))
	if err != nil {
		return err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(service.Patience))
	_, _ = fmt.Fprint(conn, "PING\r\n")
	if line, _ := bufio.NewReader(conn).ReadString('\n'); line != "+PONG\r\n" {
		return fmt.Errorf("PING got %q", line)
	}
	return nil
}
