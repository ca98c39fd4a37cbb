package webhook

import (
	"bytes"
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/field"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/events/outbox"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

const (
	timeout = 15 * time.Second
	// retryFor ends before the outbox would give up, so that the log learns of it.
	retryFor = 70 * time.Hour
	testType = "webhook.test"
)

type receiver struct {
	URL, ChosenBy   string
	Secret          []byte
	Enabled, Titles bool
}

// Deliver is the outbox's handler.
func (s *Service) Deliver(ctx context.Context, stored []byte) error {
	var e queued
	if err := json.Unmarshal(stored, &e); err != nil {
		return err
	}
	d, err := s.attempt(ctx, e)
	switch {
	case err != nil || d.Status == "sent":
		return err
	case d.Status == "queued":
		return errors.New(d.Error)
	}
	return fmt.Errorf("%s (%w)", cmp.Or(d.Error, "The webhook is gone."), outbox.ErrPermanent)
}

// Test sends a test event once, now, and returns how it went.
func (s *Service) Test(ctx context.Context, actor access.Actor, workspaceID, id string) (Delivery, error) {
	test := message{Type: testType, WorkspaceID: workspaceID, TargetType: "webhook", TargetID: id}
	test.ActorID, test.At = actor.UserID, s.DB.Now()
	e := queued{store.NewID(), id, test}
	if _, err := s.change(ctx, actor, workspaceID, id, event.Tested, func(tx *store.Tx, _ *Webhook) error { return e.log(tx) }); err != nil {
		return Delivery{}, err
	}
	return s.attempt(ctx, e)
}

// attempt sends an event and logs the result. Its error is the hub's own; the receiver's is in the Delivery.
func (s *Service) attempt(ctx context.Context, e queued) (Delivery, error) {
	var p payload
	isTest := e.Message.Type == testType
	to, err := store.Returning(ctx, s.DB.Read, func(tx *store.Tx) (receiver, error) {
		to, err := store.One[receiver](tx, `SELECT url, chosen_by, secret, enabled, titles FROM webhooks WHERE id = $1`, e.WebhookID)
		if err == nil {
			p, err = s.describe(tx, to, e.Message)
		}
		return to, err
	})
	if err != nil || to.URL == "" || !to.Enabled && !isTest {
		return Delivery{}, err
	}
	key, err := s.Key.Open(sealPurpose, e.Message.WorkspaceID, to.Secret)
	if err != nil {
		return Delivery{}, err
	}
	code, failure := s.post(ctx, to.URL, key, e.ID, p)
	gone := code == http.StatusGone && !isTest
	return store.Returning(context.WithoutCancel(ctx), s.DB.WriteShared, func(tx *store.Tx) (Delivery, error) {
		status, reason := "sent", ""
		if failure != nil {
			if status, reason = "queued", field.Clip(failure.Error(), 300); isTest || gone || tx.Now.Sub(e.Message.At) > retryFor {
				status = "failed"
			}
		}
		err := tx.Exec(`UPDATE webhook_deliveries SET status = $2, attempts = attempts + 1, response_status = $3, error = $4, updated_at = $now
			WHERE id = $1 AND (status = 'queued' OR $2 = 'sent')`, e.ID, status, store.Null(code), store.Null(reason))
		if err == nil && gone {
			if err = switchOff(tx, e.WebhookID); err == nil {
				err = Webhook{ID: e.WebhookID, WorkspaceID: e.Message.WorkspaceID, URL: to.URL}.emit(tx, access.Actor{}, event.Updated)
			}
		}
		if err != nil {
			return Delivery{}, err
		}
		return store.One[Delivery](tx, selectDelivery+` AND id = $2`, e.WebhookID, e.ID)
	})
}

// post follows no redirect and uses no proxy, since either would lead past the guard. The answer's body is never read.
func (s *Service) post(ctx context.Context, address string, key []byte, id string, p payload) (status int, _ error) {
	body, err := json.Marshal(p)
	if err != nil {
		return 0, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return 0, errors.New("The address is not valid.")
	}
	now, mac := strconv.FormatInt(s.DB.Now().Unix(), 10), hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + now + "." + string(body)))
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"felloe"},
		"Webhook-Id": {id}, "Webhook-Timestamp": {now}, "Webhook-Signature": {"v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}
	client := http.Client{
		Timeout:       timeout,
		Transport:     &http.Transport{DialContext: s.Guard.DialContext, DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return 0, failed.Err // without the URL, which may hold a secret
	} else if err != nil {
		return 0, err
	}
	_ = response.Body.Close()
	if response.StatusCode/100 != 2 {
		err = fmt.Errorf("The receiver answered %d %s.", response.StatusCode, http.StatusText(response.StatusCode))
	}
	return response.StatusCode, err
}
