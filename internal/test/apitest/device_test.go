package apitest

import (
	"net/url"
	"strings"
	"testing"
	"time"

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
		collect().Is(400).Has("error", "authorization_pending")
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
