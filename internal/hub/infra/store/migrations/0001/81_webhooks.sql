CREATE TABLE webhooks (
  id           {key} PRIMARY KEY,
  workspace_id {key} NOT NULL REFERENCES workspaces (id),
  url          TEXT NOT NULL,
  description  TEXT NOT NULL,
  events       TEXT NOT NULL,
  enabled      BOOLEAN NOT NULL,
  secret       {bytes} NOT NULL,
  -- Who chose the URL, and whether they could read notes then. Deliveries name only what that user may still see.
  chosen_by    {key} NOT NULL,
  titles       BOOLEAN NOT NULL,
  created_by   {key} NOT NULL,
  created_at   BIGINT NOT NULL,
  updated_at   BIGINT NOT NULL
);
CREATE INDEX webhooks_workspace ON webhooks (workspace_id);

CREATE TABLE webhook_deliveries (
  id              {key} PRIMARY KEY,
  webhook_id      {key} NOT NULL REFERENCES webhooks (id) ON DELETE CASCADE,
  type            TEXT NOT NULL,
  status          TEXT NOT NULL CHECK (status IN ('queued', 'sent', 'failed')),
  attempts        BIGINT NOT NULL DEFAULT 0,
  response_status BIGINT,
  error           TEXT,
  created_at      BIGINT NOT NULL,
  updated_at      BIGINT NOT NULL
) {compact};
CREATE INDEX webhook_deliveries_log ON webhook_deliveries (webhook_id, id);
