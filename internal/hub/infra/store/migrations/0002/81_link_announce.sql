-- When spokes must next be told whether the link's notes are published: at its expiry, or at once for an older link.
ALTER TABLE public_links ADD COLUMN announce_at BIGINT;
UPDATE public_links SET announce_at = created_at;
CREATE INDEX public_links_announce ON public_links (announce_at) WHERE announce_at IS NOT NULL;
