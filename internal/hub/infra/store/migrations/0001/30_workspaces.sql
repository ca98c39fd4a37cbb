CREATE TABLE workspaces (
  id             {key} PRIMARY KEY,
  name           TEXT NOT NULL,
  description    TEXT NOT NULL,
  personal       BOOLEAN NOT NULL,
  owner_id       {key} NOT NULL REFERENCES users (id),
  -- Grows when notes may have lost readers other than by a grant or a membership ending.
  access_version BIGINT NOT NULL DEFAULT 0,
  -- Grows when a grant in it is given, changed or ended.
  grant_version  BIGINT NOT NULL DEFAULT 0,
  deleted_at     BIGINT,
  purged_at      BIGINT,
  created_at     BIGINT NOT NULL,
  updated_at     BIGINT NOT NULL
) {compact};
CREATE INDEX workspaces_owner ON workspaces (owner_id);

CREATE TABLE members (
  workspace_id {key} NOT NULL REFERENCES workspaces (id),
  user_id      {key} NOT NULL REFERENCES users (id),
  role         BIGINT NOT NULL CHECK (role BETWEEN 1 AND 6),
  -- What the ties of the member's groups give, and the role that is left when they end.
  tied_role    BIGINT NOT NULL DEFAULT 0,
  own_role     BIGINT NOT NULL DEFAULT 0,
  invited_by   {key},
  joined_at    BIGINT NOT NULL,
  updated_at   BIGINT NOT NULL,
  PRIMARY KEY (user_id, workspace_id)
) {compact};
CREATE INDEX members_workspace ON members (workspace_id);
CREATE UNIQUE INDEX members_one_owner ON members (workspace_id) WHERE role = 6;

CREATE TABLE workspace_smtp (
  workspace_id    {key} PRIMARY KEY REFERENCES workspaces (id),
  enabled         BOOLEAN NOT NULL,
  host            TEXT NOT NULL,
  port            BIGINT NOT NULL,
  tls             BOOLEAN NOT NULL,
  username        TEXT NOT NULL,
  password_sealed {bytes},
  from_name       TEXT NOT NULL,
  from_email      TEXT NOT NULL,
  created_at      BIGINT NOT NULL,
  updated_at      BIGINT NOT NULL
);

CREATE TABLE groups (
  id          {key} PRIMARY KEY,
  name        TEXT NOT NULL,
  name_key    {key} NOT NULL UNIQUE,
  description TEXT NOT NULL,
  -- Who decides the members: its owner ('manual'), the hub ('built_in'), or an identity provider.
  source      TEXT NOT NULL,
  owner_id    {key} REFERENCES users (id),
  created_at  BIGINT NOT NULL,
  updated_at  BIGINT NOT NULL
);

CREATE TABLE group_members (
  group_id   {key} NOT NULL REFERENCES groups (id) ON DELETE CASCADE,
  user_id    {key} NOT NULL REFERENCES users (id),
  added_by   {key},
  created_at BIGINT NOT NULL,
  PRIMARY KEY (user_id, group_id)
) {compact};
CREATE INDEX group_members_group ON group_members (group_id);
