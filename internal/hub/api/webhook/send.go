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
	// retryFor is shorter than the outbox's own limit, so that the last attempt can log the delivery as failed.
	retryFor = 70 * time.Hour
	testType = "webhook.test"
)

// receiver is what sending needs to know of a webhook.
type receiver struct {
	URL    string
	Secret []byte
	// ChosenBy is the user who last set the URL, and Titles says whether their credential could read notes.
	ChosenBy string
	Titles   bool
	Enabled  bool
}

// Deliver is the outbox's handler. It returns an error while the message has not arrived.
func (s *Service) Deliver(ctx context.Context, stored []byte) error {
	var q queued
	if err := json.Unmarshal(stored, &q); err != nil {
		return err
	}
	d, err := s.attempt(ctx, q)
	if err != nil {
		return err
	}
	switch d.Status {
	case "sent":
		return nil
	case "queued":
		return errors.New(d.Error)
	}
	return fmt.Errorf("%s (%w)", cmp.Or(d.Error, "The webhook is gone."), outbox.ErrPermanent)
}

// Test sends a test event once, now, and returns how it went.
func (s *Service) Test(ctx context.Context, actor access.Actor, workspaceID, id string) (Delivery, error) {
	q := queued{ID: store.NewID(), WebhookID: id, Message: message{
		Type:        testType,
		ActorID:     actor.UserID,
		WorkspaceID: workspaceID,
		TargetType:  "webhook",
		TargetID:    id,
		At:          s.DB.Now(),
	}}
	_, err := s.change(ctx, actor, workspaceID, id, event.Tested, func(tx *store.Tx, _ *Webhook) error {
		return q.addToLog(tx)
	})
	if err != nil {
		return Delivery{}, err
	}
	return s.attempt(ctx, q)
}

func (q queued) isTest() bool { return q.Message.Type == testType }

// attempt sends an event and logs the result. Its error is the hub's own; the receiver's is in the Delivery.
// It returns the zero Delivery for a webhook that is deleted or switched off.
func (s *Service) attempt(ctx context.Context, q queued) (Delivery, error) {
	var to receiver
	var p payload
	err := s.DB.Read(ctx, func(tx *store.Tx) (err error) {
		to, err = store.One[receiver](tx,
			`SELECT url, chosen_by, secret, enabled, titles FROM webhooks WHERE id = $1`, q.WebhookID)
		if err != nil {
			return err
		}
		p, err = s.buildPayload(tx, to, q.Message)
		return err
	})
	if err != nil {
		return Delivery{}, err
	}
	if to.URL == "" || (!to.Enabled && !q.isTest()) {
		return Delivery{}, nil
	}
	key, err := s.Key.Open(sealPurpose, q.Message.WorkspaceID, to.Secret)
	if err != nil {
		return Delivery{}, err
	}
	code, failure := s.post(ctx, to.URL, key, q.ID, p)
	return store.Returning(context.WithoutCancel(ctx), s.DB.WriteShared, func(tx *store.Tx) (Delivery, error) {
		if err := q.recordAttempt(tx, to, code, failure); err != nil {
			return Delivery{}, err
		}
		return store.One[Delivery](tx, selectDelivery+` AND id = $2`, q.WebhookID, q.ID)
	})
}

// recordAttempt logs how an attempt went, and switches the webhook off if its receiver has answered 410.
func (q queued) recordAttempt(tx *store.Tx, to receiver, code int, failure error) error {
	gone := code == http.StatusGone && !q.isTest()
	status, reason := "sent", ""
	if failure != nil {
		status = "queued"
		reason = field.Clip(failure.Error(), 300)
		if q.isTest() || gone || tx.Now.Sub(q.Message.At) > retryFor {
			status = "failed"
		}
	}
	err := tx.Exec(`UPDATE webhook_deliveries
		SET status = $2, attempts = attempts + 1, response_status = $3, error = $4, updated_at = $now
		WHERE id = $1 AND (status = 'queued' OR $2 = 'sent')`,
		q.ID, status, store.Null(code), store.Null(reason))
	if err != nil {
		return err
	}
	if !gone {
		return nil
	}
	if err := switchOff(tx, q.WebhookID); err != nil {
		return err
	}
	w := Webhook{ID: q.WebhookID, WorkspaceID: q.Message.WorkspaceID, URL: to.URL}
	return w.emit(tx, access.Actor{}, event.Updated)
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
	now := strconv.FormatInt(s.DB.Now().Unix(), 10)
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + now + "." + string(body)))
	request.Header = http.Header{
		"Content-Type":      {"application/json"},
		"User-Agent":        {"felloe"},
		"Webhook-Id":        {id},
		"Webhook-Timestamp": {now},
		"Webhook-Signature": {"v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}
	client := http.Client{
		Timeout: timeout,
		Transport: &http.Transport{
			DialContext:            s.Guard.DialContext,
			DisableKeepAlives:      true,
			MaxResponseHeaderBytes: 64 << 10,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return 0, failed.Err // without the URL, which may hold a secret
	}
	if err != nil {
		return 0, err
	}
	_ = response.Body.Close()
	status = response.StatusCode
	if status/100 != 2 {
		return status, fmt.Errorf("The receiver answered %d %s.", status, http.StatusText(status))
	}
	return status, nil
}
