package api

import (
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/notes/notify"
	"github.com/felloe/felloe/internal/hub/notes/review"
	"github.com/felloe/felloe/internal/hub/people/identity"
)

type (
	threadQuery struct {
		ID     string `path:"id"`
		Status string `query:"status" enum:"open,resolved"`
		store.Page
	}
	suggestionQuery struct {
		ID     string `path:"id"`
		Status string `query:"status" enum:"open,accepted,rejected,withdrawn"`
		store.Page
	}
	peopleQuery struct {
		ID string `path:"id"`
		review.PeopleFilter
		store.Page
	}
	commentText struct {
		Body string `json:"body"`
	}
	byComment struct {
		ID        string `path:"id"`
		CommentID string `path:"comment_id"`
	}
	commentChange struct {
		ID        string `path:"id"`
		CommentID string `path:"comment_id"`
		Body      commentText
	}
	acceptance struct {
		Version int64 `json:"version,omitempty" doc:"The suggestion's version that you have read; a later one is refused."`
	}
	inboxQuery struct {
		Unread bool `query:"unread"`
		store.Page
	}
	chosenNotifications struct {
		IDs []string `json:"ids,omitempty" maxItems:"1000" doc:"All of them if absent."`
	}
)

func (a *API) notificationRoutes() {
	route(a, "GET /notifications", "Your inbox", people,
		func(c call, in *inboxQuery) (notify.Inbox, error) {
			return a.Inbox.List(c, c.actor, in.Unread, in.Page)
		})
	action(a, "POST /notifications/read", "Mark notifications as read", people,
		func(c call, in *body[chosenNotifications]) error {
			return a.Inbox.MarkRead(c, c.actor, in.Body.IDs)
		}, optionalBody)
	route(a, "GET /me/notification-mail", "What you get mail about", people,
		func(c call, _ *nothing) (notify.MailChoices, error) {
			return a.Inbox.Choices(c, c.actor)
		})
	route(a, "PATCH /me/notification-mail", "Choose what you get mail about", people,
		func(c call, in *body[notify.MailChoicesChange]) (notify.MailChoices, error) {
			return a.Inbox.Choose(c, c.actor, in.Body)
		})
}

func (a *API) threadRoutes() {
	route(a, "GET /notes/{id}/threads", "List a note's threads", readNotes,
		func(c call, in *threadQuery) (store.List[review.Thread], error) {
			return a.Review.Threads(c, c.actor, in.ID, in.Status, in.Page)
		})
	route(a, "POST /notes/{id}/threads", "Start a thread", writeNotes,
		func(c call, in *bodyByID[review.NewThread]) (review.Thread, error) {
			return a.Review.Start(c, c.actor, in.ID, in.Body)
		}, created)
	route(a, "GET /notes/{id}/people", "Whom you can mention on a note", people,
		func(c call, in *peopleQuery) (store.List[identity.Person], error) {
			return a.Review.People(c, c.actor, in.ID, in.PeopleFilter, in.Page)
		})
	route(a, "GET /threads/{id}", "Get a thread", readNotes,
		func(c call, in *byID) (review.Thread, error) {
			return a.Review.Thread(c, c.actor, in.ID)
		})
	route(a, "POST /threads/{id}/resolve", "Resolve a thread", writeNotes,
		func(c call, in *byID) (review.Thread, error) {
			return a.Review.SetResolved(c, c.actor, in.ID, true)
		})
	route(a, "POST /threads/{id}/reopen", "Reopen a thread", writeNotes,
		func(c call, in *byID) (review.Thread, error) {
			return a.Review.SetResolved(c, c.actor, in.ID, false)
		})
	route(a, "POST /threads/{id}/comments", "Reply", writeNotes,
		func(c call, in *bodyByID[review.NewComment]) (review.Comment, error) {
			return a.Review.Reply(c, c.actor, in.ID, in.Body)
		}, created)
	route(a, "PATCH /threads/{id}/comments/{comment_id}", "Change your comment", writeNotes,
		func(c call, in *commentChange) (review.Comment, error) {
			return a.Review.EditComment(c, c.actor, in.ID, in.CommentID, in.Body.Body)
		})
	action(a, "DELETE /threads/{id}/comments/{comment_id}", "Delete your comment", writeNotes,
		func(c call, in *byComment) error {
			return a.Review.DeleteComment(c, c.actor, in.ID, in.CommentID)
		})
}

func (a *API) suggestionRoutes() {
	route(a, "GET /notes/{id}/suggestions", "List a note's suggestions", readNotes,
		func(c call, in *suggestionQuery) (store.List[review.Suggestion], error) {
			return a.Review.Suggestions(c, c.actor, in.ID, in.Status, in.Page)
		})
	route(a, "POST /notes/{id}/suggestions", "Suggest a change", writeNotes,
		func(c call, in *bodyByID[review.Proposal]) (review.Suggestion, error) {
			return a.Review.Suggest(c, c.actor, in.ID, in.Body)
		}, created, withText)
	route(a, "GET /suggestions/{id}", "Get a suggestion", readNotes,
		func(c call, in *byID) (review.Suggestion, error) {
			return a.Review.Suggestion(c, c.actor, in.ID)
		})
	route(a, "PATCH /suggestions/{id}", "Change your open suggestion", writeNotes,
		func(c call, in *bodyByID[review.Proposal]) (review.Suggestion, error) {
			return a.Review.Amend(c, c.actor, in.ID, in.Body)
		}, withText)
	route(a, "POST /suggestions/{id}/accept", "Accept a suggestion", writeNotes,
		func(c call, in *bodyByID[acceptance]) (review.Suggestion, error) {
			return a.Review.Accept(c, c.actor, in.ID, in.Body.Version)
		}, optionalBody)
	route(a, "POST /suggestions/{id}/reject", "Reject a suggestion", writeNotes,
		func(c call, in *byID) (review.Suggestion, error) {
			return a.Review.Reject(c, c.actor, in.ID)
		})
	route(a, "POST /suggestions/{id}/withdraw", "Withdraw your suggestion", writeNotes,
		func(c call, in *byID) (review.Suggestion, error) {
			return a.Review.Withdraw(c, c.actor, in.ID)
		})
}
