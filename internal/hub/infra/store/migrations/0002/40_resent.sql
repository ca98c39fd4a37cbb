-- Set for a content that a folder sent again after a restore had lost it. Its author is who sent it, not who wrote it.
ALTER TABLE revisions ADD COLUMN resent BOOLEAN NOT NULL DEFAULT FALSE;
