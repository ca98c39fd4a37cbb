-- The revisions that public pages pass over: those with the markers of a conflict,
-- and the texts that were sent to be merged into one and never were the note's own.
CREATE TABLE conflict_revisions (
  note_id {key} NOT NULL REFERENCES notes (id) ON DELETE CASCADE,
  version BIGINT NOT NULL,
  PRIMARY KEY (note_id, version)
) {compact};

INSERT INTO conflict_revisions (note_id, version)
SELECT r.note_id, r.version FROM notes n JOIN revisions r ON r.note_id = n.id
WHERE n.conflicted AND (r.version = n.revision OR r.body LIKE '%<<<<<<< current%');

-- A text that was sent is stored in the same transaction as its merge, one version before it.
INSERT INTO conflict_revisions (note_id, version)
SELECT sent.note_id, sent.version FROM conflict_revisions c
JOIN revisions merged ON merged.note_id = c.note_id AND merged.version = c.version
JOIN revisions sent ON sent.note_id = c.note_id AND sent.version = c.version - 1 AND sent.created_at = merged.created_at
WHERE NOT EXISTS (SELECT 1 FROM conflict_revisions known WHERE known.note_id = sent.note_id AND known.version = sent.version);
