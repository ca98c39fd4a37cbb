-- Only requests that reached somebody. One for a note that does not exist never leaves the outbox.
CREATE TABLE access_requests (
  id          {key} PRIMARY KEY,
  note_id     {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  user_id     {key} NOT NULL REFERENCES users (id),
  message     TEXT NOT NULL,
  status      TEXT NOT NULL CHECK (status IN ('open', 'granted', 'dismissed')),
  answered_by {key},
  created_at  BIGINT NOT NULL,
  updated_at  BIGINT NOT NULL,
  UNIQUE (note_id, user_id)
);
CREATE INDEX access_requests_user ON access_requests (user_id);

ALTER TABLE notifications ADD COLUMN access_request_id {key} REFERENCES access_requests (id) ON DELETE CASCADE;
CREATE INDEX notifications_access_request ON notifications (access_request_id);
