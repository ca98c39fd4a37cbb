CREATE TABLE providers (
  id            {key} PRIMARY KEY,
  name          TEXT NOT NULL,
  enabled       BOOLEAN NOT NULL,
  config        TEXT NOT NULL,
  -- The client secret for OIDC, the hub's private key for SAML.
  secret_sealed {bytes},
  certificate   {bytes},
  created_at    BIGINT NOT NULL,
  updated_at    BIGINT NOT NULL
);

CREATE TABLE provider_links (
  provider_id  {key} NOT NULL REFERENCES providers (id) ON DELETE CASCADE,
  subject      {key} NOT NULL,
  user_id      {key} NOT NULL REFERENCES users (id),
  email        TEXT NOT NULL,
  last_used_at BIGINT NOT NULL,
  created_at   BIGINT NOT NULL,
  PRIMARY KEY (provider_id, subject),
  UNIQUE (user_id, provider_id)
) {compact};

CREATE TABLE provider_groups (
  group_id    {key} PRIMARY KEY REFERENCES groups (id) ON DELETE CASCADE,
  provider_id {key} NOT NULL REFERENCES providers (id),
  external_id {key} NOT NULL,
  UNIQUE (provider_id, external_id)
) {compact};

-- A checked SAML assertion, between its arrival and the browser's proof that it asked for it.
CREATE TABLE saml_answers (
  code_hash  {key} PRIMARY KEY,
  state      TEXT NOT NULL,
  claims     TEXT NOT NULL,
  expires_at BIGINT NOT NULL
);

CREATE TABLE group_ties (
  workspace_id {key} NOT NULL REFERENCES workspaces (id),
  group_id     {key} NOT NULL REFERENCES groups (id) ON DELETE CASCADE,
  role         BIGINT NOT NULL CHECK (role BETWEEN 1 AND 5),
  created_by   {key} NOT NULL,
  created_at   BIGINT NOT NULL,
  updated_at   BIGINT NOT NULL,
  PRIMARY KEY (workspace_id, group_id)
) {compact};
CREATE INDEX group_ties_group ON group_ties (group_id);

CREATE TABLE scim_tokens (
  id           {key} PRIMARY KEY,
  name         TEXT NOT NULL,
  token_hash   {key} NOT NULL UNIQUE,
  created_by   {key},
  last_used_at BIGINT,
  revoked_by   {key},
  revoked_at   BIGINT,
  created_at   BIGINT NOT NULL
);

-- What a SCIM client has said about a user or group, as it said it.
CREATE TABLE scim_users (
  id          {key} PRIMARY KEY REFERENCES users (id),
  name_key    {key} NOT NULL,
  external_id {key},
  document    TEXT NOT NULL,
  updated_at  BIGINT NOT NULL
);
CREATE INDEX scim_users_name ON scim_users (name_key);
CREATE INDEX scim_users_external ON scim_users (external_id);

CREATE TABLE scim_groups (
  id          {key} PRIMARY KEY REFERENCES groups (id) ON DELETE CASCADE,
  name_key    {key} NOT NULL,
  external_id {key},
  document    TEXT NOT NULL,
  updated_at  BIGINT NOT NULL
);
CREATE INDEX scim_groups_name ON scim_groups (name_key);
CREATE INDEX scim_groups_external ON scim_groups (external_id);
