-- When each of the slower jobs is next due, on whichever hub gets there first.
CREATE TABLE jobs (
  name         {key} PRIMARY KEY,
  due_at       BIGINT NOT NULL,
  succeeded_at BIGINT
) {compact};

-- Stored files that nothing names any more.
CREATE TABLE unused_files (
  hash  {key} PRIMARY KEY,
  since BIGINT NOT NULL
) {compact};
