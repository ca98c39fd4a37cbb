-- What one user's GoNotes spokes call a note or a category. A guid that they have deleted is never live again.
CREATE TABLE gonotes_guids (
  user_id   {key} NOT NULL,
  type      {key} NOT NULL,
  guid      {key} NOT NULL,
  entity_id {key} NOT NULL,
  live      BOOLEAN NOT NULL,
  PRIMARY KEY (user_id, type, guid)
) {compact};
CREATE UNIQUE INDEX gonotes_guids_live ON gonotes_guids (user_id, type, entity_id) WHERE live;

-- What each spoke holds, since it sends no cursor and names no base for its edits.
CREATE TABLE gonotes_copies (
  user_id     {key} NOT NULL,
  peer_id     {key} NOT NULL,
  type        {key} NOT NULL,
  guid        {key} NOT NULL,
  -- A digest of the fields in state; empty if they must be sent again.
  fingerprint TEXT NOT NULL,
  state       TEXT NOT NULL,
  -- Set once the spoke has been told of the delete. The row stays a while, as the base of a late edit.
  deleted_at  BIGINT,
  PRIMARY KEY (user_id, peer_id, type, guid)
);

-- The fields of a GoNotes note that Felloe's notes lack.
CREATE TABLE gonotes_details (
  note_id     {key} PRIMARY KEY REFERENCES notes (id) ON DELETE CASCADE,
  description TEXT NOT NULL,
  tags        TEXT NOT NULL,
  private     BOOLEAN NOT NULL
);

CREATE TABLE gonotes_receipts (
  user_id    {key} NOT NULL,
  guid       {key} NOT NULL,
  refusal    TEXT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (user_id, guid)
) {compact};
