-- An invite that was pending when a member was demoted or removed gives that person nothing.
CREATE TABLE barred_invites (
  invite_id {key} NOT NULL REFERENCES invites (id) ON DELETE CASCADE,
  user_id   {key} NOT NULL,
  PRIMARY KEY (invite_id, user_id)
) {compact};

-- The audit log knows the decisions that were made before this table existed.
INSERT INTO barred_invites (invite_id, user_id)
SELECT DISTINCT i.id, a.target_id FROM invites i JOIN audit a ON a.workspace_id = i.workspace_id
WHERE i.target = 'workspace' AND i.status = 'pending' AND a.created_at >= i.created_at
  AND a.action IN ('member.removed', 'member.role_changed');
