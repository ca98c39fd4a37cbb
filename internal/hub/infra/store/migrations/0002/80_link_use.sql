-- When a visitor last got a page or a file through the link, to within a few minutes.
ALTER TABLE public_links ADD COLUMN last_used_at BIGINT;
