package api

import "github.com/felloe/felloe/internal/hub/notes/request"

func (a *API) accessRequestRoutes() {
	action(a, "POST /access-requests", "Ask for access to a note; the answer is the same if there is none", people,
		func(c call, in *body[request.NewAccessRequest]) error {
			return a.Requests.Ask(c, c.actor, in.Body)
		})
	route(a, "GET /access-requests/{id}", "Get a request for a note of which you are an admin", people,
		func(c call, in *byID) (request.AccessRequest, error) {
			return a.Requests.Get(c, c.actor, in.ID)
		})
	route(a, "POST /access-requests/{id}/grant", "Grant a request", people,
		func(c call, in *bodyByID[request.AccessRequestGrant]) (request.AccessRequest, error) {
			return a.Requests.Grant(c, c.actor, in.ID, in.Body)
		}, optionalBody)
	route(a, "POST /access-requests/{id}/dismiss", "Dismiss a request; its asker is not told", people,
		func(c call, in *byID) (request.AccessRequest, error) {
			return a.Requests.Dismiss(c, c.actor, in.ID)
		})
}
