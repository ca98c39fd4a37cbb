-- powers is a set of bits: 1 organize, 2 share, 4 publish, 8 approve.
CREATE TABLE custom_roles (
  id           {key} PRIMARY KEY,
  workspace_id {key} NOT NULL REFERENCES workspaces (id),
  name         TEXT NOT NULL,
  name_key     {key} NOT NULL,
  base         BIGINT NOT NULL CHECK (base BETWEEN 1 AND 4),
  powers       BIGINT NOT NULL CHECK (powers BETWEEN 0 AND 15),
  created_at   BIGINT NOT NULL,
  updated_at   BIGINT NOT NULL
);
CREATE UNIQUE INDEX custom_roles_name ON custom_roles (workspace_id, name_key);

-- Whatever holds a custom role repeats its base as role, and its powers, so that the access rule needs no join.
-- A member's powers also include those of their groups' ties.
ALTER TABLE members ADD COLUMN custom_role_id {key};
ALTER TABLE members ADD COLUMN powers BIGINT NOT NULL DEFAULT 0;
ALTER TABLE members ADD COLUMN tied_powers BIGINT NOT NULL DEFAULT 0;
ALTER TABLE group_ties ADD COLUMN custom_role_id {key};
ALTER TABLE group_ties ADD COLUMN powers BIGINT NOT NULL DEFAULT 0;
ALTER TABLE grants ADD COLUMN custom_role_id {key};
ALTER TABLE grants ADD COLUMN powers BIGINT NOT NULL DEFAULT 0;
ALTER TABLE invites ADD COLUMN custom_role_id {key};
ALTER TABLE invites ADD COLUMN powers BIGINT NOT NULL DEFAULT 0;
ALTER TABLE api_keys ADD COLUMN custom_role_id {key};
ALTER TABLE api_keys ADD COLUMN powers BIGINT NOT NULL DEFAULT 0;

DROP INDEX grants_note;
CREATE INDEX grants_note ON grants (note_id, user_id, group_id, workspace_role, expires_at, role, powers);
CREATE INDEX grants_custom_role ON grants (custom_role_id) WHERE custom_role_id IS NOT NULL;
