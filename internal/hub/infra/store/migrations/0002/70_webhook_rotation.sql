-- Who was shown the present secret, if it is not the first one.
ALTER TABLE webhooks ADD COLUMN rotated_by {key};
UPDATE webhooks SET rotated_by = (
  SELECT a.actor_id FROM audit a WHERE a.target_id = webhooks.id AND a.action = 'webhook.rotated' ORDER BY a.id DESC LIMIT 1
);
