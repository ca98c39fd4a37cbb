-- The place among its siblings that somebody chose. NULL in a level that nobody has ordered, and for a later arrival.
ALTER TABLE notes ADD COLUMN sort_key BIGINT;
-- A note's is a copy of what its front matter says, so that lists need no text. A folder has only this one.
ALTER TABLE notes ADD COLUMN icon TEXT;
-- These two are no foreign keys: a note that is gone is passed over like one that the reader may not see.
ALTER TABLE notes ADD COLUMN default_template_id {key};
ALTER TABLE workspaces ADD COLUMN home_id {key};

CREATE TABLE favorites (
  user_id {key} NOT NULL REFERENCES users (id),
  note_id {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  PRIMARY KEY (user_id, note_id)
) {compact};
CREATE INDEX favorites_note ON favorites (note_id);

-- The template of a note that was made from it before it had a title, and the time that went into it.
CREATE TABLE awaited_titles (
  note_id   {key} PRIMARY KEY REFERENCES notes (id) ON DELETE CASCADE,
  template  TEXT NOT NULL,
  time_zone TEXT NOT NULL,
  filled_at BIGINT NOT NULL
);
