CREATE TABLE threads (
  id          {key} PRIMARY KEY,
  note_id     {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  -- A 'suggestion' thread discusses the suggestion with the same id, and is seen by whoever sees that.
  visibility  TEXT NOT NULL CHECK (visibility IN ('internal', 'external', 'suggestion')),
  quote       TEXT,
  resolved_at BIGINT,
  resolved_by {key},
  created_by  {key} NOT NULL,
  created_at  BIGINT NOT NULL,
  updated_at  BIGINT NOT NULL
);
CREATE INDEX threads_note ON threads (note_id, id);

-- Apart from threads, since an edit moves the anchors of threads that its author may not see.
CREATE TABLE anchors (
  thread_id   {key} PRIMARY KEY REFERENCES threads (id) ON DELETE CASCADE,
  note_id     {key} NOT NULL,
  anchor_from BIGINT NOT NULL,
  anchor_to   BIGINT NOT NULL,
  -- What the anchor covered when its text went, by which it is found again.
  lost_text   TEXT
);
CREATE INDEX anchors_note ON anchors (note_id);

CREATE TABLE comments (
  id         {key} PRIMARY KEY,
  thread_id  {key} NOT NULL REFERENCES threads (id) ON DELETE CASCADE,
  author_id  {key} NOT NULL,
  created_at BIGINT NOT NULL,
  updated_at BIGINT NOT NULL,
  body       TEXT NOT NULL
);
CREATE INDEX comments_thread ON comments (thread_id, id);

CREATE TABLE suggestions (
  id           {key} PRIMARY KEY REFERENCES threads (id) ON DELETE CASCADE,
  note_id      {key} NOT NULL,
  author_id    {key} NOT NULL,
  status       TEXT NOT NULL CHECK (status IN ('open', 'accepted', 'rejected', 'withdrawn')),
  from_folder  BOOLEAN NOT NULL,
  version      BIGINT NOT NULL,
  base_version BIGINT NOT NULL,
  hash         TEXT NOT NULL,
  decided_by   {key},
  decided_at   BIGINT,
  created_at   BIGINT NOT NULL,
  updated_at   BIGINT NOT NULL,
  message      TEXT NOT NULL,
  body         TEXT NOT NULL,
  base_body    TEXT NOT NULL
);
CREATE INDEX suggestions_note ON suggestions (note_id, id);
CREATE INDEX suggestions_author ON suggestions (author_id, note_id);

-- Ids only: titles and words are looked up, and access is checked, when one is read or mailed.
CREATE TABLE notifications (
  id         {key} PRIMARY KEY,
  user_id    {key} NOT NULL,
  kind       TEXT NOT NULL,
  actor_id   {key},
  note_id    {key} REFERENCES notes (id) ON DELETE CASCADE,
  thread_id  {key} REFERENCES threads (id) ON DELETE CASCADE,
  comment_id {key} REFERENCES comments (id) ON DELETE CASCADE,
  notice     TEXT,
  read_at    BIGINT,
  created_at BIGINT NOT NULL
);
CREATE INDEX notifications_user ON notifications (user_id, id);
CREATE INDEX notifications_note ON notifications (note_id);
CREATE INDEX notifications_thread ON notifications (thread_id);
CREATE INDEX notifications_comment ON notifications (comment_id);

CREATE TABLE mail_choices (
  user_id     {key} PRIMARY KEY,
  shares      BOOLEAN NOT NULL,
  mentions    BOOLEAN NOT NULL,
  replies     BOOLEAN NOT NULL,
  suggestions BOOLEAN NOT NULL
);
