-- The latest typing in each note. It holds positions, and no text.
CREATE TABLE typing (
  note_id           {key} PRIMARY KEY REFERENCES notes (id) ON DELETE CASCADE,
  workspace_id      {key} NOT NULL,
  author_id         {key} NOT NULL,
  -- The revision that it went into.
  version           BIGINT NOT NULL,
  -- JSON: which text is in that revision only.
  unkept            TEXT NOT NULL,
  typed_at          BIGINT NOT NULL,
  -- Set until webhooks have been told.
  unannounced_since BIGINT
);
CREATE INDEX typing_unannounced ON typing (unannounced_since) WHERE unannounced_since IS NOT NULL;

-- The whole texts that editors have had merged. A repeat changes nothing, and a late push of that editor is refused.
CREATE TABLE merge_receipts (
  note_id   {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  author_id {key} NOT NULL,
  client_id {key} NOT NULL,
  hash      {key} NOT NULL,
  PRIMARY KEY (note_id, author_id, client_id, hash)
) {compact};

-- Each editor's last change among those pruned from edits, for a browser that never heard that it arrived.
CREATE TABLE pruned_edits (
  note_id   {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  author_id {key} NOT NULL,
  client_id {key} NOT NULL,
  version   BIGINT NOT NULL,
  PRIMARY KEY (note_id, author_id, client_id)
) {compact};
