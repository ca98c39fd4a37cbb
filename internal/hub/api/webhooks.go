package api

import (
	"github.com/felloe/felloe/internal/hub/api/webhook"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

type (
	byWebhook struct {
		ID        string `path:"id"`
		WebhookID string `path:"webhook_id"`
	}
	webhookUpdate struct {
		ID        string `path:"id"`
		WebhookID string `path:"webhook_id"`
		Body      webhook.Change
	}
	deliveryQuery struct {
		ID        string `path:"id"`
		WebhookID string `path:"webhook_id"`
		store.Page
	}
)

func (a *API) webhookRoutes() {
	const all, one = "/workspaces/{id}/webhooks", "/workspaces/{id}/webhooks/{webhook_id}"
	route(a, "GET "+all, "List a workspace's webhooks", manageTeam,
		func(c call, in *pageByID) (store.List[webhook.Webhook], error) {
			return a.Webhooks.List(c, c.actor, in.ID, in.Page)
		})
	route(a, "POST "+all, "Add a webhook", manageTeam,
		func(c call, in *bodyByID[webhook.Draft]) (webhook.Webhook, error) {
			return a.Webhooks.Create(c, c.actor, in.ID, in.Body)
		}, created)
	route(a, "GET "+one, "Get a webhook", manageTeam,
		func(c call, in *byWebhook) (webhook.Webhook, error) {
			return a.Webhooks.Get(c, c.actor, in.ID, in.WebhookID)
		})
	route(a, "PATCH "+one, "Change a webhook", manageTeam,
		func(c call, in *webhookUpdate) (webhook.Webhook, error) {
			return a.Webhooks.Update(c, c.actor, in.ID, in.WebhookID, in.Body)
		})
	action(a, "DELETE "+one, "Delete a webhook", manageTeam,
		func(c call, in *byWebhook) error {
			return a.Webhooks.Delete(c, c.actor, in.ID, in.WebhookID)
		})
	route(a, "POST "+one+"/rotate", "Replace a webhook's secret", manageTeam,
		func(c call, in *byWebhook) (webhook.Webhook, error) {
			return a.Webhooks.Rotate(c, c.actor, in.ID, in.WebhookID)
		})
	route(a, "POST "+one+"/test", "Send a test event now", manageTeam,
		func(c call, in *byWebhook) (webhook.Delivery, error) {
			return a.Webhooks.Test(c, c.actor, in.ID, in.WebhookID)
		})
	route(a, "GET "+one+"/deliveries", "List a webhook's deliveries of the last 30 days", manageTeam,
		func(c call, in *deliveryQuery) (store.List[webhook.Delivery], error) {
			return a.Webhooks.Deliveries(c, c.actor, in.ID, in.WebhookID, in.Page)
		})
}
