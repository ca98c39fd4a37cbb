-- Row-level security on PostgreSQL. The names in braces are filled in by rowsecurity.go.
-- Both roles come here with the right to read and write each of the hub's tables.

-- A policy cannot tell which columns an update changes, so place, owner, restriction and trash are the system's alone.
REVOKE UPDATE ON notes, revisions, edits, threads, comments, suggestions FROM {user};
GRANT UPDATE (kind, title, title_key, icon, version, revision, hash, size, conflicted, seq, updated_by, updated_at) ON notes TO {user};
GRANT UPDATE (version, hash, size, body, coauthors, created_at) ON revisions TO {user};
GRANT UPDATE (resolved_at, resolved_by, updated_at) ON threads TO {user};
GRANT UPDATE (body, updated_at) ON comments TO {user};
GRANT UPDATE (status, version, base_version, hash, message, body, base_body, decided_by, decided_at, updated_at) ON suggestions TO {user};

-- The access rule needs the shape of the tree above and below what a user may read, but no title and no text.
CREATE VIEW tree AS SELECT id, workspace_id, parent_id, owner_id, restricted, inherits_workspace, seq, trashed_at, updated_at FROM notes;
GRANT SELECT ON tree TO {user};

CREATE OR REPLACE FUNCTION felloe_user() RETURNS text LANGUAGE sql STABLE
  RETURN NULLIF(current_setting('felloe.user', TRUE), '');

CREATE OR REPLACE FUNCTION felloe_now() RETURNS bigint LANGUAGE sql STABLE
  RETURN COALESCE(NULLIF(current_setting('felloe.now', TRUE), '')::bigint, (EXTRACT(EPOCH FROM now()) * 1000000)::bigint);

-- The rights on a note, from the top of its path down, as access.Decide works them out: the role plus 8 times the powers.
CREATE OR REPLACE FUNCTION felloe_rights(note text) RETURNS bigint LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  acting text COLLATE "C" := felloe_user();
  moment bigint := felloe_now();
  guest boolean;
  seat bigint;
  held bigint;
  able bigint;
  step record;
BEGIN
  SELECT u.is_guest, COALESCE(m.role, 0), COALESCE(m.powers, 0) INTO guest, seat, able
    FROM tree n JOIN workspaces w ON w.id = n.workspace_id JOIN users u ON u.id = acting
    LEFT JOIN members m ON m.user_id = acting AND m.workspace_id = w.id
    WHERE n.id = note AND u.status = 'active' AND w.deleted_at IS NULL;
  IF NOT FOUND THEN RETURN 0; END IF;
  IF seat >= 5 THEN RETURN 5 + 8 * 15; END IF;
  held := seat;
  FOR step IN
    SELECT a.restricted, a.owner_id = acting AS owned, given.*
    FROM chain c JOIN tree a ON a.id = c.ancestor_id, LATERAL (
      SELECT MAX(g.role) FILTER (WHERE g.user_id = acting) AS own, MAX(g.role) AS shared,
        MAX(g.powers) FILTER (WHERE g.user_id = acting) AS own_powers, COALESCE(BIT_OR(g.powers), 0) AS shared_powers
      FROM grants g WHERE g.note_id = a.id AND (g.expires_at IS NULL OR g.expires_at > moment)
        AND (g.user_id = acting OR g.workspace_role <= seat
          OR EXISTS (SELECT 1 FROM group_members m WHERE m.user_id = acting AND m.group_id = g.group_id))) given
    WHERE c.note_id = note ORDER BY c.depth DESC
  LOOP
    held := COALESCE(step.own, GREATEST(step.shared, CASE WHEN step.restricted THEN 0 ELSE held END));
    able := COALESCE(step.own_powers, step.shared_powers | CASE WHEN step.restricted THEN 0 ELSE able END);
    IF step.owned AND held = 4 THEN held := 5; END IF;
  END LOOP;
  RETURN CASE WHEN guest THEN LEAST(held, 4) WHEN held = 5 THEN held + 8 * 15 ELSE held + 8 * able END;
END $$;

CREATE OR REPLACE FUNCTION felloe_role(note text) RETURNS bigint LANGUAGE sql STABLE RETURN felloe_rights(note) % 8;
CREATE OR REPLACE FUNCTION felloe_powers(note text) RETURNS bigint LANGUAGE sql STABLE RETURN felloe_rights(note) / 8;

-- A function, because the policies of threads and comments cannot name each other's table.
CREATE OR REPLACE FUNCTION felloe_is_empty(thread text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN NOT EXISTS (SELECT 1 FROM comments WHERE thread_id = thread);
END $$;

CREATE POLICY felloe_read ON notes FOR SELECT TO {user} USING {readable};
CREATE POLICY felloe_add ON notes FOR INSERT TO {user} WITH CHECK (
  owner_id = felloe_user() AND created_by = felloe_user() AND NOT restricted AND CASE
    WHEN parent_id IS NOT NULL THEN felloe_role(parent_id) >= 4 AND workspace_id = (SELECT p.workspace_id FROM tree p WHERE p.id = notes.parent_id)
    ELSE EXISTS (SELECT 1 FROM members m JOIN users u ON u.id = m.user_id JOIN workspaces w ON w.id = m.workspace_id
      WHERE m.user_id = felloe_user() AND m.workspace_id = notes.workspace_id AND m.role >= 4 AND u.status = 'active' AND w.deleted_at IS NULL)
  END);
CREATE POLICY felloe_change ON notes FOR UPDATE TO {user} USING (felloe_role(id) >= 4) WITH CHECK (updated_by = felloe_user());
CREATE POLICY felloe_erase ON notes FOR DELETE TO {user} USING (trashed_at IS NOT NULL AND felloe_role(id) >= 5);

-- What belongs to a note looks it up through the note's own policy.
CREATE POLICY felloe_read ON revisions FOR SELECT TO {user} USING ((SELECT TRUE FROM notes n WHERE n.id = revisions.note_id));
CREATE POLICY felloe_add ON revisions FOR INSERT TO {user} WITH CHECK (author_id = felloe_user() AND felloe_role(note_id) >= 4);
-- Only the newest revision still changes.
CREATE POLICY felloe_change ON revisions FOR UPDATE TO {user}
  USING (version = (SELECT n.revision FROM notes n WHERE n.id = revisions.note_id) AND felloe_role(note_id) >= 4) WITH CHECK (TRUE);

CREATE POLICY felloe_read ON edits FOR SELECT TO {user} USING ((SELECT TRUE FROM notes n WHERE n.id = edits.note_id));
CREATE POLICY felloe_add ON edits FOR INSERT TO {user} WITH CHECK (author_id = felloe_user() AND felloe_role(note_id) >= 4);

CREATE POLICY felloe_read ON snapshots FOR SELECT TO {user} USING ((SELECT TRUE FROM notes n WHERE n.id = snapshots.note_id));
CREATE POLICY felloe_add ON snapshots FOR INSERT TO {user} WITH CHECK (felloe_role(note_id) >= 4);
CREATE POLICY felloe_change ON snapshots FOR UPDATE TO {user} USING (felloe_role(note_id) >= 4);

CREATE POLICY felloe_write ON awaited_titles TO {user} USING (felloe_role(note_id) >= 4);

CREATE OR REPLACE FUNCTION felloe_sees(visibility text, creator text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN visibility = 'external' OR (visibility = 'suggestion' AND creator = felloe_user())
    OR EXISTS (SELECT 1 FROM users WHERE id = felloe_user() AND NOT is_guest);
END $$;

CREATE POLICY felloe_read ON threads FOR SELECT TO {user} USING (felloe_sees(visibility, created_by) AND (SELECT TRUE FROM notes n WHERE n.id = threads.note_id));
CREATE POLICY felloe_add ON threads FOR INSERT TO {user} WITH CHECK (
  created_by = felloe_user() AND felloe_sees(visibility, created_by) AND felloe_role(note_id) >= CASE visibility WHEN 'suggestion' THEN 3 ELSE 2 END);
CREATE POLICY felloe_change ON threads FOR UPDATE TO {user} USING (felloe_sees(visibility, created_by) AND felloe_role(note_id) >= 2);
CREATE POLICY felloe_erase ON threads FOR DELETE TO {user} USING (
  visibility <> 'suggestion' AND felloe_sees(visibility, created_by) AND felloe_role(note_id) >= 2 AND felloe_is_empty(id));

-- These look a thread up through its own policy.
CREATE POLICY felloe_read ON comments FOR SELECT TO {user} USING ((SELECT TRUE FROM threads t WHERE t.id = comments.thread_id));
CREATE POLICY felloe_internal ON comments AS RESTRICTIVE TO {user} USING (NOT internal OR felloe_sees('internal', author_id));
CREATE POLICY felloe_write ON comments TO {user}
  USING (author_id = felloe_user() AND (SELECT felloe_role(t.note_id) FROM threads t WHERE t.id = comments.thread_id) >= 2);

CREATE POLICY felloe_read ON suggestions FOR SELECT TO {user} USING ((SELECT TRUE FROM threads t WHERE t.id = suggestions.id));
CREATE POLICY felloe_add ON suggestions FOR INSERT TO {user} WITH CHECK (
  author_id = felloe_user() AND status = 'open' AND felloe_role(note_id) >= 3
  AND (SELECT t.note_id = suggestions.note_id AND t.created_by = felloe_user() FROM threads t WHERE t.id = suggestions.id));
CREATE POLICY felloe_change ON suggestions FOR UPDATE TO {user}
  USING (status = 'open' AND (SELECT TRUE FROM threads t WHERE t.id = suggestions.id) AND (author_id = felloe_user() OR felloe_role(note_id) >= 4))
  WITH CHECK (felloe_role(note_id) >= CASE status WHEN 'withdrawn' THEN 1 WHEN 'open' THEN 3 ELSE 4 END
    AND (status IN ('accepted', 'rejected') OR author_id = felloe_user()));

-- The outbox adds a request, and its asker never sees it.
CREATE POLICY felloe_answer ON access_requests TO {user} USING (felloe_role(note_id) >= 5);

-- Grants and public links hold no text, and the rule itself reads them. What is guarded is letting somebody in.
-- An admin gives any role; the share power (2) gives others a role up to one's own, without powers.
CREATE OR REPLACE FUNCTION felloe_gives(note text, grantee text, rung bigint, powers bigint) RETURNS boolean LANGUAGE sql STABLE
  RETURN felloe_role(note) >= 5 OR (felloe_powers(note) & 2 <> 0 AND rung <= felloe_role(note) AND powers = 0
    AND grantee IS DISTINCT FROM felloe_user());

CREATE POLICY felloe_read ON grants FOR SELECT TO {user} USING (TRUE);
CREATE POLICY felloe_add ON grants FOR INSERT TO {user} WITH CHECK (felloe_gives(note_id, user_id, role, powers));
CREATE POLICY felloe_change ON grants FOR UPDATE TO {user} USING (felloe_gives(note_id, user_id, role, powers));
CREATE POLICY felloe_erase ON grants FOR DELETE TO {user} USING (TRUE);

-- The publish power is 4. A link cannot be pointed at another note.
REVOKE UPDATE ON public_links FROM {user};
GRANT UPDATE (created_by, token_sealed, last_used_at) ON public_links TO {user};
CREATE POLICY felloe_read ON public_links FOR SELECT TO {user} USING (TRUE);
CREATE POLICY felloe_add ON public_links FOR INSERT TO {user} WITH CHECK (felloe_powers(note_id) & 4 <> 0);
CREATE POLICY felloe_change ON public_links FOR UPDATE TO {user} USING (TRUE);
CREATE POLICY felloe_erase ON public_links FOR DELETE TO {user} USING (TRUE);

DO $$ DECLARE name text; BEGIN
  FOREACH name IN ARRAY ARRAY['notes', 'revisions', 'edits', 'threads', 'comments', 'suggestions', 'access_requests',
    'grants', 'public_links', 'snapshots', 'awaited_titles'] LOOP
    EXECUTE format('ALTER TABLE %1$I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
      CREATE POLICY felloe_system ON %1$I TO {system} USING (TRUE)', name);
  END LOOP;
END $$;

-- A view reads with its owner's policies.
ALTER VIEW tree OWNER TO {system};
