-- What earlier imports made, so that a repeated one adds nothing twice.
CREATE TABLE imported (
  -- A digest of the destination, the place in the imported tree, and the content.
  digest  {key} PRIMARY KEY,
  note_id {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE
) {compact};
CREATE INDEX imported_note ON imported (note_id);
