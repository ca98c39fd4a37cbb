-- Notes whose words, tags and links are still to be indexed.
CREATE TABLE stale_notes (
  note_id {key} PRIMARY KEY REFERENCES notes (id) ON DELETE CASCADE
) {compact};

CREATE TABLE search_docs (
  num     {serial},
  note_id {key} NOT NULL UNIQUE REFERENCES notes (id) ON DELETE CASCADE
);

CREATE TABLE tags (
  note_id {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  tag     {key} NOT NULL,
  PRIMARY KEY (note_id, tag)
) {compact};
CREATE INDEX tags_tag ON tags (tag);

-- What a link may call a note: its title (rank 0), an alias (1) or a former title (2).
CREATE TABLE names (
  note_id {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  name    {key} NOT NULL,
  rank    BIGINT NOT NULL,
  PRIMARY KEY (note_id, name)
) {compact};
CREATE INDEX names_name ON names (name);

CREATE TABLE links (
  note_id {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  name    {key} NOT NULL,
  target  {key} NOT NULL,
  PRIMARY KEY (note_id, name, target)
) {compact};
CREATE INDEX links_name ON links (name);
