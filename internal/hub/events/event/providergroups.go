package event

// ProviderGroupsIncomplete is emitted when a provider has not named all of somebody's groups, so that they were
// taken out of none.
type ProviderGroupsIncomplete struct{ ProviderID, ProviderName, UserID, UserName, Reason string }

func (e ProviderGroupsIncomplete) Audit() Record {
	return onProvider("provider.groups_incomplete", e.ProviderID, Details{
		"name": e.ProviderName, "user_id": e.UserID, "reason": e.Reason,
	})
}
