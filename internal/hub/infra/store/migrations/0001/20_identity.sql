CREATE TABLE users (
  id                    {key} PRIMARY KEY,
  type                  TEXT NOT NULL CHECK (type IN ('user', 'service_account')),
  username              TEXT NOT NULL,
  username_key          {key} NOT NULL UNIQUE,
  email                 TEXT,
  email_key             {key} UNIQUE,
  email_verified        BOOLEAN NOT NULL DEFAULT FALSE,
  pending_email         TEXT,
  name                  TEXT NOT NULL,
  name_key              TEXT NOT NULL,
  status                TEXT NOT NULL CHECK (status IN ('pending', 'active', 'disabled')),
  is_admin              BOOLEAN NOT NULL,
  is_guest              BOOLEAN NOT NULL,
  mfa_enabled           BOOLEAN NOT NULL DEFAULT FALSE,
  personal_workspace_id {key},
  password_hash         TEXT,
  password_changed_at   BIGINT,
  last_login_at         BIGINT,
  locked_until          BIGINT,
  deleted_at            BIGINT,
  deleted_by            {key},
  created_at            BIGINT NOT NULL,
  updated_at            BIGINT NOT NULL,
  CHECK (NOT (is_admin AND is_guest)),
  CHECK (deleted_at IS NULL OR status = 'disabled')
) {compact};
CREATE INDEX users_pending ON users (email) WHERE status = 'pending';

CREATE TABLE sessions (
  id                {key} PRIMARY KEY,
  user_id           {key} NOT NULL REFERENCES users (id),
  kind              TEXT NOT NULL CHECK (kind IN ('api', 'browser', 'spoke')),
  name              TEXT NOT NULL,
  token_hash        {key} UNIQUE,
  ip                TEXT NOT NULL,
  user_agent        TEXT NOT NULL,
  client_changed_at BIGINT,
  -- How often an API client has traded its refresh token, and the last few times.
  refresh_round     BIGINT NOT NULL DEFAULT 0,
  refreshed_at      TEXT,
  authenticated_at  BIGINT NOT NULL,
  last_seen_at      BIGINT NOT NULL,
  expires_at        BIGINT NOT NULL,
  created_at        BIGINT NOT NULL
) {compact};
CREATE INDEX sessions_user ON sessions (user_id);

-- With Redis, only those issued while it was away.
CREATE TABLE refresh_tokens (
  token_hash  {key} PRIMARY KEY,
  session_id  {key} NOT NULL REFERENCES sessions (id) ON DELETE CASCADE,
  client_hash TEXT NOT NULL,
  round       BIGINT NOT NULL,
  expires_at  BIGINT NOT NULL
) {compact};
CREATE INDEX refresh_tokens_session ON refresh_tokens (session_id);

-- Single-use tokens that reach a user by mail or by hand.
CREATE TABLE tickets (
  token_hash  {key} PRIMARY KEY,
  purpose     TEXT NOT NULL,
  user_id     {key} NOT NULL REFERENCES users (id),
  email       TEXT,
  code_hash   {key},
  provider_id {key},
  expires_at  BIGINT NOT NULL
) {compact};
CREATE INDEX tickets_code ON tickets (code_hash) WHERE code_hash IS NOT NULL;
CREATE INDEX tickets_user ON tickets (user_id);

CREATE TABLE device_requests (
  device_code_hash {key} PRIMARY KEY,
  user_code_hash   {key} NOT NULL UNIQUE,
  kind             TEXT NOT NULL,
  name             TEXT NOT NULL,
  ip               TEXT NOT NULL,
  approved_in      {key} REFERENCES sessions (id) ON DELETE CASCADE,
  denied           BOOLEAN NOT NULL DEFAULT FALSE,
  expires_at       BIGINT NOT NULL
) {compact};
CREATE INDEX device_requests_session ON device_requests (approved_in);
