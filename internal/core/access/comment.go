package access

// CommentVisible holds for a row of comments that actor may see, provided that they may see its thread.
func CommentVisible(actor Actor, comment string) Filter {
	return filter(`NOT `+comment+`.internal OR EXISTS (SELECT 1 FROM users WHERE id = $1 AND NOT is_guest)`,
		actor.UserID)
}
