package api

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/api/scim"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

func (a *API) scimRoutes() {
	route(a, "GET /admin/scim-tokens", "List SCIM tokens", people,
		func(c call, in *store.Page) (store.List[scim.ProvisioningToken], error) {
			return a.SCIM.Tokens(c, c.actor, *in)
		})
	route(a, "POST /admin/scim-tokens", "Make a token for /scim/v2", people,
		func(c call, in *body[newName]) (scim.ProvisioningToken, error) {
			return a.SCIM.CreateToken(c, c.actor, in.Body.Name)
		}, created)
	action(a, "DELETE /admin/scim-tokens/{id}", "Revoke a SCIM token", people,
		func(c call, in *byID) error {
			return a.SCIM.RevokeToken(c, c.actor, in.ID)
		})

	a.scimRoute("/", http.StatusOK, func(call, string) (scim.Document, error) { return nil, fault.NotFound("SCIM route") })
	a.scimRoute("GET /ServiceProviderConfig", http.StatusOK, func(call, string) (scim.Document, error) { return a.SCIM.Config(), nil })
	for _, one := range []string{"", "/{id}"} {
		a.scimRoute("GET /ResourceTypes"+one, http.StatusOK, func(_ call, id string) (scim.Document, error) { return a.SCIM.ResourceTypes(id) })
		a.scimRoute("GET /Schemas"+one, http.StatusOK, func(_ call, id string) (scim.Document, error) { return a.SCIM.Schemas(id) })
	}
	for _, t := range scim.Types {
		a.resourceRoutes(t)
	}
}

func (a *API) resourceRoutes(t *scim.Type) {
	a.scimRoute("GET "+t.Endpoint, http.StatusOK, func(c call, _ string) (scim.Document, error) {
		query := c.r.URL.Query()
		start, startErr := strconv.Atoi(cmp.Or(query.Get("startIndex"), "1"))
		count, countErr := strconv.Atoi(cmp.Or(query.Get("count"), "100"))
		if startErr != nil || countErr != nil {
			return nil, fault.Invalid("invalidValue", "startIndex and count must be whole numbers.")
		}
		return a.SCIM.List(c, c.actor, t, scim.Query{View: scimView(c), Filter: query.Get("filter"), StartIndex: start, Count: &count})
	})
	a.scimRoute("POST "+t.Endpoint+"/.search", http.StatusOK, scimBody(func(c call, _ string, q scim.Query) (scim.Document, error) {
		return a.SCIM.List(c, c.actor, t, q)
	}))
	a.scimRoute("POST "+t.Endpoint, http.StatusCreated, scimBody(func(c call, _ string, d scim.Document) (scim.Document, error) {
		d, err := a.SCIM.Create(c, c.actor, t, d, scimView(c))
		if id, ok := d["id"].(string); ok {
			c.w.Header().Set("Location", a.config.PublicURL+scim.Path+t.Endpoint+"/"+id)
		}
		return d, err
	}))
	one := t.Endpoint + "/{id}"
	a.scimRoute("GET "+one, http.StatusOK, func(c call, id string) (scim.Document, error) { return a.SCIM.Get(c, c.actor, t, id, scimView(c)) })
	a.scimRoute("PUT "+one, http.StatusOK, scimBody(func(c call, id string, d scim.Document) (scim.Document, error) {
		return a.SCIM.Replace(c, c.actor, t, id, d, scimView(c))
	}))
	a.scimRoute("PATCH "+one, http.StatusOK, scimBody(func(c call, id string, d scim.Document) (scim.Document, error) {
		view := scimView(c)
		if t.Name != "Group" || len(view.Attributes) > 0 {
			return a.SCIM.Patch(c, c.actor, t, id, d, view)
		}
		// Clients change large groups one member at a time, and do not want the whole list back.
		_, err := a.SCIM.Patch(c, c.actor, t, id, d, scim.View{Attributes: []string{"id"}})
		return nil, err
	}))
	a.scimRoute("DELETE "+one, http.StatusOK, func(c call, id string) (scim.Document, error) { return nil, a.SCIM.Delete(c, c.actor, t, id) })
}

func scimView(c call) scim.View {
	names := func(parameter string) []string {
		return strings.FieldsFunc(c.r.URL.Query().Get(parameter), func(r rune) bool { return r == ',' })
	}
	return scim.View{Attributes: names("attributes"), Excluded: names("excludedAttributes")}
}

func scimBody[B any](fn func(c call, id string, body B) (scim.Document, error)) func(call, string) (scim.Document, error) {
	return func(c call, id string) (scim.Document, error) {
		var body B
		decoder := json.NewDecoder(http.MaxBytesReader(c.w, c.r.Body, 8<<20))
		decoder.UseNumber()
		err := decoder.Decode(&body)
		if _, large := errors.AsType[*http.MaxBytesError](err); large {
			return nil, fault.TooLarge("request_too_large", "A SCIM request can have at most 8 MiB.")
		}
		if err != nil {
			return nil, fault.Invalid("invalidSyntax", "The request is not the JSON object that SCIM asks for here.")
		}
		return fn(c, id, body)
	}
}

var scimTypes = []string{"invalidFilter", "uniqueness", "invalidSyntax", "invalidPath", "noTarget", "invalidValue"}

// scimRoute adds a route that takes only SCIM tokens and speaks SCIM's errors. Without a document it answers 204.
func (a *API) scimRoute(pattern string, success int, fn func(c call, id string) (scim.Document, error)) {
	a.mux.HandleFunc(strings.Replace(pattern, "/", scim.Path+"/", 1), func(w http.ResponseWriter, r *http.Request) {
		visitor := access.Actor{IP: a.clientIP(r), UserAgent: field.Clip(r.UserAgent(), 400)}
		actor, err := a.SCIM.Authenticate(r.Context(), visitor, bearerToken(r))
		var d scim.Document
		if err = cmp.Or(a.limits.take(cmp.Or(actor.SCIMToken, visitor.IP)), err); err == nil {
			d, err = fn(call{r.Context(), actor, w, r}, r.PathValue("id"))
		}
		status := success
		if err != nil {
			p := problemFor(w, r, err)
			status, d = p.Status, scim.Document{"schemas": []string{"urn:ietf:params:scim:api:messages:2.0:Error"}, "status": strconv.Itoa(p.Status), "detail": p.Detail}
			if slices.Contains(scimTypes, p.Code) {
				d["scimType"] = p.Code
			} else if status == http.StatusBadRequest {
				d["scimType"] = "invalidValue"
			}
		}
		if w.Header().Set("Cache-Control", "no-store"); d == nil {
			w.WriteHeader(http.StatusNoContent)
			return
		}
		w.Header().Set("Content-Type", "application/scim+json")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(d)
	})
}
