-- Times are microseconds since 1970. Roles are 1 (viewer) to 6 (owner).

CREATE TABLE settings (
  name  {key} PRIMARY KEY,
  value TEXT NOT NULL
);

CREATE TABLE attempts (
  name       {key} NOT NULL,
  subject    {key} NOT NULL,
  expires_at BIGINT NOT NULL
);
CREATE INDEX attempts_subject ON attempts (name, subject, expires_at);

-- No foreign keys: the log outlives what it describes.
CREATE TABLE audit (
  id           {key} PRIMARY KEY,
  workspace_id {key},
  action       {key} NOT NULL,
  actor_id     {key},
  target_type  TEXT NOT NULL,
  target_id    {key} NOT NULL,
  metadata     TEXT NOT NULL,
  ip           TEXT NOT NULL,
  user_agent   TEXT NOT NULL,
  created_at   BIGINT NOT NULL
) {compact};
CREATE INDEX audit_workspace ON audit (workspace_id, id);
CREATE INDEX audit_target ON audit (target_id, created_at);

CREATE TABLE outbox (
  id         {key} PRIMARY KEY,
  kind       TEXT NOT NULL,
  subject_id {key} NOT NULL,
  payload    {bytes},
  status     TEXT NOT NULL CHECK (status IN ('queued', 'sent', 'failed')),
  attempts   BIGINT NOT NULL DEFAULT 0,
  last_error TEXT,
  next_at    BIGINT,
  created_at BIGINT NOT NULL
);
CREATE INDEX outbox_due ON outbox (next_at) WHERE next_at IS NOT NULL;
CREATE INDEX outbox_subject ON outbox (subject_id);
