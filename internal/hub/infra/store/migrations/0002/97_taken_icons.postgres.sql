-- Copies the icons that notes have already. Any that this misses appears with its note's next change.
WITH icons AS (
  SELECT n.id, btrim(substring(left(r.body, strpos(r.body, E'\n---')) FROM E'\nicon: ([^\n]*)'), ' "''') AS icon
  FROM notes n JOIN revisions r ON r.note_id = n.id AND r.version = n.revision
  WHERE n.kind = 'note' AND left(r.body, 4) = E'---\n'
)
UPDATE notes SET icon = icons.icon FROM icons WHERE icons.id = notes.id AND length(icons.icon) <= 12
  AND (ascii(icons.icon) BETWEEN 8592 AND 11263 OR ascii(icons.icon) BETWEEN 126976 AND 129791);
