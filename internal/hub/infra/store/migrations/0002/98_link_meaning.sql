-- A link leads where it led when it was written. These tables hold what is needed to read it as of that time.

-- since is when the first change that the index lacks was made, and created says that it made the note.
ALTER TABLE stale_notes ADD COLUMN since BIGINT;
ALTER TABLE stale_notes ADD COLUMN created BOOLEAN NOT NULL DEFAULT FALSE;

-- When a note was made (kind 'note', with an empty text), or got an 'alias' or a 'link'.
CREATE TABLE first_seen (
  note_id {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  kind    {key} NOT NULL,
  text    {key} NOT NULL,
  seen_at BIGINT NOT NULL,
  gone_at BIGINT,
  PRIMARY KEY (note_id, kind, text)
) {compact};

-- What is there already dates from before every change that will be recorded.
INSERT INTO first_seen (note_id, kind, text, seen_at) SELECT DISTINCT note_id, 'link', target, 0 FROM links;
INSERT INTO first_seen (note_id, kind, text, seen_at) SELECT note_id, 'alias', name, 0 FROM names WHERE rank = 1;

-- What was true of a note until it was 'renamed', 'moved' or 'restored'. The former parent may have been erased since.
CREATE TABLE tree_changes (
  note_id      {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  kind         {key} NOT NULL,
  made_at      BIGINT NOT NULL,
  title        TEXT NOT NULL,
  parent_id    {key} NOT NULL,
  workspace_id {key} NOT NULL,
  trashed_at   BIGINT NOT NULL,
  PRIMARY KEY (note_id, kind, made_at)
) {compact};
