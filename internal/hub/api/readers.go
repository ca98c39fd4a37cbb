package api

import "github.com/felloe/felloe/internal/hub/notes/share"

func (a *API) readerRoutes() {
	route(a, "GET /notes/{id}/readers", "Who reads a note, for whoever can write in it", people,
		func(c call, in *pageByID) (share.Readership, error) {
			return a.Share.Readership(c, c.actor, in.ID, in.Page)
		})
	route(a, "POST /notes/{id}/preview", "Who would gain and who would lose by an act", people,
		func(c call, in *bodyByID[share.Act]) (share.Effect, error) {
			return a.Share.Preview(c, c.actor, in.ID, in.Body)
		})
	action(a, "POST /notes/{id}/confirm", "Do an act, if it still has the effect that its preview gave", people,
		func(c call, in *bodyByID[share.ConfirmedAct]) error {
			return a.Share.Confirm(c, c.actor, in.ID, in.Body)
		})
}
