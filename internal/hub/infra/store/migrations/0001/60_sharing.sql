CREATE TABLE grants (
  id             {key} PRIMARY KEY,
  note_id        {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  user_id        {key} REFERENCES users (id),
  group_id       {key} REFERENCES groups (id) ON DELETE CASCADE,
  workspace_role BIGINT,
  -- The note's workspace, repeated so that a user's reach is known without reading notes.
  workspace_id   {key} NOT NULL,
  role           BIGINT NOT NULL CHECK (role BETWEEN 1 AND 5),
  expires_at     BIGINT,
  granted_by     {key} NOT NULL,
  created_at     BIGINT NOT NULL,
  updated_at     BIGINT NOT NULL,
  CHECK (CAST(user_id IS NOT NULL AS INTEGER) + CAST(group_id IS NOT NULL AS INTEGER) + CAST(workspace_role IS NOT NULL AS INTEGER) = 1)
);
CREATE INDEX grants_note ON grants (note_id, user_id, group_id, workspace_role, expires_at, role);
CREATE UNIQUE INDEX grants_user ON grants (user_id, workspace_id, note_id) WHERE user_id IS NOT NULL;
CREATE UNIQUE INDEX grants_group ON grants (group_id, workspace_id, note_id) WHERE group_id IS NOT NULL;
CREATE UNIQUE INDEX grants_members ON grants (workspace_id, workspace_role, note_id) WHERE workspace_role IS NOT NULL;
CREATE INDEX grants_expiry ON grants (expires_at) WHERE expires_at IS NOT NULL;

CREATE TABLE public_links (
  id            {key} PRIMARY KEY,
  note_id       {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  token_hash    {key} NOT NULL UNIQUE,
  token_sealed  {bytes} NOT NULL,
  password_hash TEXT,
  expires_at    BIGINT,
  created_by    {key} NOT NULL,
  created_at    BIGINT NOT NULL
);
CREATE INDEX public_links_note ON public_links (note_id);

CREATE TABLE invites (
  id                {key} PRIMARY KEY,
  target            TEXT NOT NULL CHECK (target IN ('hub', 'workspace', 'note')),
  workspace_id      {key} REFERENCES workspaces (id),
  note_id           {key} REFERENCES notes (id) ON DELETE CASCADE,
  email             TEXT,
  role              BIGINT,
  token_hash        {key} NOT NULL UNIQUE,
  token_sealed      {bytes},
  -- Whose mail server saw the token. Only 'global' proves the address.
  mailed_via        TEXT,
  status            TEXT NOT NULL CHECK (status IN ('pending', 'accepted', 'expired', 'revoked')),
  max_uses          BIGINT,
  used_count        BIGINT NOT NULL DEFAULT 0,
  expires_at        BIGINT NOT NULL,
  access_expires_at BIGINT,
  created_by        {key},
  revoked_by        {key},
  revoked_at        BIGINT,
  created_at        BIGINT NOT NULL,
  updated_at        BIGINT NOT NULL
);
CREATE INDEX invites_workspace ON invites (workspace_id);
CREATE INDEX invites_note ON invites (note_id);
CREATE INDEX invites_pending ON invites (created_by) WHERE status = 'pending';

-- Tokens that a resend replaced, so that their links can say so.
CREATE TABLE replaced_invite_tokens (
  token_hash {key} PRIMARY KEY,
  invite_id  {key} NOT NULL REFERENCES invites (id) ON DELETE CASCADE
);

CREATE TABLE invite_uses (
  invite_id {key} NOT NULL REFERENCES invites (id) ON DELETE CASCADE,
  user_id   {key} NOT NULL,
  used_at   BIGINT NOT NULL
);
CREATE INDEX invite_uses_invite ON invite_uses (invite_id);

CREATE TABLE api_keys (
  id                     {key} PRIMARY KEY,
  user_id                {key} NOT NULL REFERENCES users (id),
  workspace_id           {key} REFERENCES workspaces (id),
  name                   TEXT NOT NULL,
  description            TEXT NOT NULL,
  key_prefix             {key} NOT NULL,
  key_hash               {key} NOT NULL,
  scopes                 TEXT NOT NULL,
  role                   BIGINT,
  -- No foreign key: a key whose folder is gone must reach nothing, not everything.
  folder_id              {key},
  expires_at             BIGINT,
  last_used_at           BIGINT,
  failed_attempts        BIGINT NOT NULL DEFAULT 0,
  last_failed_attempt_at BIGINT,
  created_by             {key} NOT NULL,
  revoked_by             {key},
  revoked_at             BIGINT,
  created_at             BIGINT NOT NULL,
  updated_at             BIGINT NOT NULL
);
CREATE INDEX api_keys_prefix ON api_keys (key_prefix);
CREATE INDEX api_keys_user ON api_keys (user_id);
CREATE INDEX api_keys_workspace ON api_keys (workspace_id);
