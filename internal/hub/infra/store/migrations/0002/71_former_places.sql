-- The workspaces and groups that a user lost when their account was deleted or offboarded, to be offered back.
CREATE TABLE former_places (
  user_id        {key} NOT NULL REFERENCES users (id),
  place_id       {key} NOT NULL,
  -- The role in a workspace. In a group it is 1 for a member, and 0 for a manager who was none.
  role           BIGINT NOT NULL,
  custom_role_id {key},
  managed        BOOLEAN NOT NULL,
  ended_at       BIGINT NOT NULL,
  PRIMARY KEY (user_id, place_id)
) {compact};
