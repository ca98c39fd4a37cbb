-- The shape of the tree. On PostgreSQL rls.sql makes this view, and it is how a query sees past row-level security.
CREATE VIEW tree AS SELECT id, workspace_id, parent_id, owner_id, restricted, inherits_workspace, seq, trashed_at, updated_at FROM notes;
