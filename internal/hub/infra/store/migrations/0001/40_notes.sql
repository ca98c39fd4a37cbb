-- Each workspace numbers its changes here, and each user those to their categories.
-- The random stamp lets a cursor prove that it saw this very history.
CREATE TABLE journal (
  stream_id  {key} NOT NULL,
  seq        BIGINT NOT NULL,
  stamp      BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (stream_id, seq)
) {compact};

CREATE TABLE notes (
  id                 {key} PRIMARY KEY,
  workspace_id       {key} NOT NULL REFERENCES workspaces (id),
  parent_id          {key} REFERENCES notes (id),
  kind               TEXT NOT NULL CHECK (kind IN ('note', 'folder', 'file')),
  title              TEXT NOT NULL,
  title_key          {key} NOT NULL,
  version            BIGINT NOT NULL,
  -- The version of the revision that holds the current body.
  revision           BIGINT NOT NULL,
  hash               {key} NOT NULL,
  size               BIGINT NOT NULL,
  owner_id           {key} NOT NULL REFERENCES users (id),
  restricted         BOOLEAN NOT NULL,
  -- Neither this note nor any above it is restricted.
  inherits_workspace BOOLEAN NOT NULL,
  conflicted         BOOLEAN NOT NULL DEFAULT FALSE,
  seq                BIGINT NOT NULL,
  -- Notes that were deleted together share a trash_id, and come back together.
  trash_id           {key},
  trashed_at         BIGINT,
  trashed_by         {key},
  created_by         {key} NOT NULL,
  updated_by         {key} NOT NULL,
  created_at         BIGINT NOT NULL,
  updated_at         BIGINT NOT NULL
);
CREATE INDEX notes_feed ON notes (workspace_id, seq, id);
CREATE INDEX notes_recent ON notes (workspace_id, updated_at, id, trashed_at, inherits_workspace, kind, size);
CREATE INDEX notes_children ON notes (parent_id, workspace_id, title_key);
CREATE INDEX notes_trash ON notes (trashed_at) WHERE trashed_at IS NOT NULL;

-- Every note with itself and each of its ancestors. inherits says that no restriction stands between them.
CREATE TABLE chain (
  note_id     {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  ancestor_id {key} NOT NULL,
  depth       BIGINT NOT NULL,
  inherits    BOOLEAN NOT NULL,
  PRIMARY KEY (note_id, ancestor_id)
) {compact};
CREATE INDEX chain_below ON chain (ancestor_id, inherits, note_id);

CREATE TABLE revisions (
  note_id    {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  version    BIGINT NOT NULL,
  kind       TEXT NOT NULL,
  title      TEXT NOT NULL,
  hash       {key} NOT NULL,
  size       BIGINT NOT NULL,
  author_id  {key} NOT NULL,
  -- A JSON list of the others who wrote in it.
  coauthors  TEXT,
  -- Set for a revision that typing still adds to.
  started_at BIGINT,
  created_at BIGINT NOT NULL,
  body       TEXT NOT NULL,
  PRIMARY KEY (note_id, version)
);
CREATE INDEX revisions_files ON revisions (hash) WHERE kind = 'file';

-- Recent changes to each text, in the order that open editors apply them. version is the note's after the change.
CREATE TABLE edits (
  note_id    {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  version    BIGINT NOT NULL,
  author_id  {key} NOT NULL,
  client_id  TEXT,
  -- Of the text before the change.
  checksum   BIGINT NOT NULL,
  change     TEXT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (note_id, version)
) {compact};

-- Keeps a spoke from uploading again what was deleted for good.
CREATE TABLE purged_notes (id {key} PRIMARY KEY) {compact};

-- Knowing a file's hash gives no right to it: a user attaches only what they have sent.
CREATE TABLE uploads (
  hash       {key} NOT NULL,
  user_id    {key} NOT NULL,
  size       BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (hash, user_id)
) {compact};

CREATE TABLE sync_receipts (
  user_id    {key} NOT NULL,
  op_id      {key} NOT NULL,
  note_id    {key} NOT NULL,
  outcome    TEXT NOT NULL,
  created_at BIGINT NOT NULL,
  PRIMARY KEY (user_id, op_id)
) {compact};

CREATE TABLE categories (
  id            {key} PRIMARY KEY,
  user_id       {key} NOT NULL REFERENCES users (id),
  name          TEXT NOT NULL,
  name_key      {key} NOT NULL,
  description   TEXT NOT NULL,
  subcategories TEXT NOT NULL,
  created_at    BIGINT NOT NULL,
  updated_at    BIGINT NOT NULL,
  UNIQUE (user_id, name_key)
);

CREATE TABLE labels (
  category_id   {key} NOT NULL REFERENCES categories (id) ON DELETE CASCADE,
  note_id       {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  subcategories TEXT NOT NULL,
  PRIMARY KEY (category_id, note_id)
) {compact};
CREATE INDEX labels_note ON labels (note_id);
