package apitest

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/hub"
	"github.com/felloe/felloe/internal/test/kit/hubtest"
)

func TestSigningInWithADeviceCode(t *testing.T) {
	each(t, func(t *testing.T, h *Hub) {
		ann := h.User("ann")
		start := func() (device string, collect func() hubtest.Response) {
			codes := form(h, "/auth/device", url.Values{"client_name": {"laptop"}}).OK()
			return "/me/devices/" + strings.ToLower(codes.Str("user_code")), func() hubtest.Response {
				return form(h, "/auth/device/token", url.Values{
					"grant_type":  {"urn:ietf:params:oauth:grant-type:device_code"},
					"device_code": {codes.Str("device_code")},
				})
			}
		}
		device, collect := start()
		ann.Get(device).Has("name", "laptop", "kind", "spoke")
		pending := collect().Is(400, "authorization_pending").Has("error", "authorization_pending", "status", 400)
		pending.Has("error_description", pending.Str("detail"))
		equal(t, "the content type", pending.Header.Get("Content-Type"), "application/json")
		ann.Post(device+"/approve", nil).OK()
		h.Admin.Post(device+"/approve", nil).Is(404)
		equal(t, "statuses",
			hubtest.Race(4, func(int) hubtest.Response { return collect() }),
			map[int]int{200: 1, 400: 3})
		ann.Get("/me/sessions").Has("items.0.name", "laptop", "items.0.kind", "spoke")

		device, collect = start()
		ann.Post(device+"/deny", nil).OK()
		collect().Is(400, "access_denied")

		device, collect = start()
		ann.Post(device+"/approve", nil).OK()
		ann.Delete("/me/sessions").OK()
		collect().Is(400, "expired_token")

		device, _ = start()
		h.Advance(15 * time.Minute)
		for range 5 {
			h.Admin.Get(device).Is(404)
		}
		h.Admin.Get(device).Is(429)
	})
}

func TestADeviceThatPollsTooFastIsToldToSlowDown(t *testing.T) {
	t.Parallel()
	h := hubtest.Start(t, "", func(s *hub.Settings) { s.RateLimit = 1 })
	answer := form(h, "/auth/device/token", nil).Is(400).Has("error", "unsupported_grant_type")
	for i := 0; i < 1000 && answer.Status == 400; i++ {
		answer = form(h, "/auth/device/token", nil)
	}
	answer.Is(429, "rate_limited").Has("error", "slow_down")
}
