-- A reply that guests do not see, in a thread that they do.
ALTER TABLE comments ADD COLUMN internal BOOLEAN NOT NULL DEFAULT FALSE;
