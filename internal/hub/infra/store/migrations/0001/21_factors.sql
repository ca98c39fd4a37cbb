CREATE TABLE totp (
  user_id        {key} PRIMARY KEY REFERENCES users (id),
  seed_sealed    {bytes},
  -- A new seed waits here, so that the old one works until the new one is confirmed.
  offered_sealed {bytes},
  last_step      BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE recovery_codes (
  user_id   {key} NOT NULL REFERENCES users (id),
  code_hash {key} NOT NULL,
  PRIMARY KEY (user_id, code_hash)
) {compact};

CREATE TABLE passkeys (
  id             {key} PRIMARY KEY,
  user_id        {key} NOT NULL REFERENCES users (id),
  name           TEXT NOT NULL,
  credential_key {key} NOT NULL UNIQUE,
  credential     TEXT NOT NULL,
  last_used_at   BIGINT,
  created_at     BIGINT NOT NULL,
  updated_at     BIGINT NOT NULL
);
CREATE INDEX passkeys_user ON passkeys (user_id);

-- Challenges and assertions that have been used, until they would be refused for their age anyway.
CREATE TABLE spent (
  hash       {key} PRIMARY KEY,
  expires_at BIGINT NOT NULL
) {compact};
