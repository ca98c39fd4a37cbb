-- Copies the icons that notes have already. Any that this misses appears with its note's next change.
WITH fronts AS MATERIALIZED (
  SELECT n.id, substr(r.body, 1, instr(r.body, char(10) || '---')) AS front
  FROM notes n JOIN revisions r ON r.note_id = n.id AND r.version = n.revision
  WHERE n.kind = 'note' AND substr(r.body, 1, 4) = '---' || char(10) AND instr(r.body, char(10) || 'icon: ') > 0
), rests AS (
  SELECT id, substr(front, instr(front, char(10) || 'icon: ') + 7) AS rest FROM fronts
  WHERE instr(front, char(10) || 'icon: ') > 0
), icons AS (
  SELECT id, trim(substr(rest, 1, instr(rest, char(10)) - 1), ' "''') AS icon FROM rests
)
UPDATE notes SET icon = icons.icon FROM icons WHERE icons.id = notes.id AND length(icons.icon) <= 12
  AND (unicode(icons.icon) BETWEEN 8592 AND 11263 OR unicode(icons.icon) BETWEEN 126976 AND 129791);
