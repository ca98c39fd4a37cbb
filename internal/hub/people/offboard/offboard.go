package offboard

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/access"
	"github.com/felloe/felloe/internal/core/fault"
	"github.com/felloe/felloe/internal/hub/events/event"
	"github.com/felloe/felloe/internal/hub/infra/store"
	"github.com/felloe/felloe/internal/hub/people/identity"
	"github.com/felloe/felloe/internal/hub/people/invite"
	"github.com/felloe/felloe/internal/hub/people/workspace"
)

// Plan says what becomes of a person's holdings and account.
type Plan struct {
	Version string            `json:"version" doc:"That of the holdings that were looked at."`
	Heirs   map[string]string `json:"heirs,omitempty" doc:"For the id of a thing, the user who takes it over. The other things end. A workspace that has heirs needs one; any other shares the fate of the account."`
	Delete  bool              `json:"delete,omitempty" doc:"Deletes the account, which is otherwise disabled."`
}

// order is that of settling. A workspace's heir can take what is in it, so workspaces come first. What a key made
// counts as the person's only while the key is theirs, and an invite may rest on a group, so those come last.
var order = []string{
	kindWorkspace, kindInvite, kindInviteLink, string(event.PublicLinks), string(event.Webhooks),
	string(event.SCIMTokens), string(event.WorkspaceKeys), kindGroup,
}

// nouns name one thing of each kind.
var nouns = map[string]string{
	kindWorkspace: "workspace", kindGroup: "group", kindInvite: "invite", kindInviteLink: "invite link",
	string(event.PublicLinks): "public link", string(event.Webhooks): "webhook",
	string(event.SCIMTokens): "SCIM token", string(event.WorkspaceKeys): "API key",
}

var errStale = fault.Conflict("holdings_changed",
	"What this person holds has changed since you looked, so nothing was done. Check the list again.")

// Offboard settles all that a person holds, and then disables or deletes their account.
func (s *Service) Offboard(ctx context.Context, actor access.Actor, userID string, p Plan) (identity.User, error) {
	return identity.AsHubAdmin(ctx, s.DB.WriteLockingHub, actor, func(tx *store.Tx) (identity.User, error) {
		u, err := findLeaver(tx, actor, userID)
		if err != nil {
			return identity.User{}, err
		}
		h, err := loadHoldings(tx, actor, userID)
		if err != nil {
			return identity.User{}, err
		}
		if err := p.check(h); err != nil {
			return identity.User{}, err
		}
		slices.SortStableFunc(h.Things, func(a, b Holding) int {
			return slices.Index(order, a.Kind) - slices.Index(order, b.Kind)
		})
		for _, item := range h.Things {
			if err := s.settle(tx, actor, u, item, p.Heirs[item.ID]); err != nil {
				return identity.User{}, err
			}
		}
		if err := s.announce(tx, actor, u, h.Things, p); err != nil {
			return identity.User{}, err
		}
		if err := s.endAccount(tx, actor, u, p.Delete); err != nil {
			return identity.User{}, err
		}
		return identity.Load(tx, userID)
	})
}

func (p Plan) check(h Holdings) error {
	if p.Version != h.Version {
		return errStale
	}
	unknown := maps.Clone(p.Heirs)
	for _, item := range h.Things {
		delete(unknown, item.ID)
		if item.Kind == kindWorkspace && len(item.Heirs) > 0 && p.Heirs[item.ID] == "" {
			return fault.Invalid("heir_required", "Choose who takes over the workspace %s.", item.Name)
		}
	}
	if len(unknown) > 0 {
		return fault.Invalid("unknown_thing", "heirs names something that this person does not hold.")
	}
	return nil
}

func (s *Service) settle(tx *store.Tx, actor access.Actor, u identity.User, item Holding, heirID string) error {
	if heirID == u.ID {
		return errHeir(item)
	}
	var heir identity.Person
	if heirID != "" {
		var err error
		if heir, err = findHeir(tx, actor, item, heirID); err != nil {
			return err
		}
	}
	switch item.Kind {
	case kindWorkspace, kindGroup:
		return s.settlePlace(tx, actor, item, heir)
	case kindInvite, kindInviteLink:
		return invite.Settle(tx, actor, item.ID, heirID)
	}
	return tx.Emit(actor, event.ThingsSettled{
		Kind: event.ThingKind(item.Kind), UserID: u.ID, WorkspaceID: item.WorkspaceID,
		IDs: []string{item.ID}, HeirID: heirID,
	})
}

func findHeir(tx *store.Tx, actor access.Actor, item Holding, heirID string) (identity.Person, error) {
	heirs, err := heirsOf(tx, actor, item)
	if err != nil {
		return identity.Person{}, err
	}
	i := slices.IndexFunc(heirs, func(p identity.Person) bool { return p.ID == heirID })
	if i < 0 {
		return identity.Person{}, errHeir(item)
	}
	return heirs[i], nil
}

func errHeir(item Holding) error {
	rule := "one of its workspace's other admins"
	switch {
	case item.Kind == kindWorkspace:
		rule = "another of its active members, and to you only if you are one of its admins"
	case item.Kind == kindGroup:
		rule = "another of its active members"
	case item.Kind == kindInviteLink:
		rule = "nobody, since its maker could use it"
	case item.WorkspaceID == "":
		rule = "another hub admin"
	}
	return fault.Conflict("not_an_heir", "The %s can go only to %s.", item.describe(), rule)
}

func (h Holding) describe() string { return strings.TrimSpace(nouns[h.Kind] + " " + h.Name) }

// settlePlace hands a workspace or group over. Without an heir a group is deleted, and a workspace left as it is.
func (s *Service) settlePlace(tx *store.Tx, actor access.Actor, item Holding, heir identity.Person) error {
	switch {
	case item.Kind == kindGroup && heir.ID == "":
		return s.Workspaces.DropGroup(tx, actor, workspace.Group{ID: item.ID, Name: item.Name})
	case item.Kind == kindGroup:
		return s.Workspaces.HandOverGroup(tx, actor, item.ID, heir.ID)
	case heir.ID == "":
		return nil
	}
	return s.Workspaces.HandOver(tx, actor, item.ID, heir)
}

// announce tells each heir what they got, and each workspace's admins what has ended there.
func (s *Service) announce(tx *store.Tx, actor access.Actor, u identity.User, items []Holding, p Plan) error {
	type lot struct{ workspaceID, workspaceName, heirID string }
	var lots []lot
	byLot := map[lot][]Holding{}
	for _, item := range items {
		if item.Kind == kindWorkspace || item.Kind == kindGroup {
			continue // handing these over announces them
		}
		l := lot{item.WorkspaceID, item.WorkspaceName, p.Heirs[item.ID]}
		if byLot[l] == nil {
			lots = append(lots, l)
		}
		byLot[l] = append(byLot[l], item)
	}
	for _, l := range lots {
		what := fmt.Sprintf("what they made in %s: %s", cmp.Or(l.workspaceName, "the hub"), summarize(byLot[l]))
		notice := identity.Notice{Subject: u.Name + " has left the hub"}
		notice.Text = fmt.Sprintf("A hub admin offboarded %s, and gave you %s. They may still know the secrets, "+
			"so rotate any key, webhook or token, and check that it is switched on.", u.Name, what)
		told := []string{l.heirID}
		if l.heirID == "" {
			admins, err := heirsOf(tx, actor, Holding{WorkspaceID: l.workspaceID})
			if err != nil {
				return err
			}
			told = identity.IDs(without(admins, u.ID))
			notice.Text = fmt.Sprintf("A hub admin offboarded %s, and ended %s.", u.Name, what)
		}
		if err := identity.Tell(tx, s.Mailer, actor, notice, told...); err != nil {
			return err
		}
	}
	return nil
}

// summarize gives, for example, "2 public links, the API key Backup".
func summarize(items []Holding) string {
	var parts []string
	for _, kind := range order {
		same := slices.DeleteFunc(slices.Clone(items), func(item Holding) bool { return item.Kind != kind })
		switch {
		case len(same) > 1:
			parts = append(parts, fmt.Sprintf("%d %ss", len(same), nouns[kind]))
		case len(same) == 1 && same[0].Name == "":
			parts = append(parts, "1 "+nouns[kind])
		case len(same) == 1:
			parts = append(parts, "the "+same[0].describe())
		}
	}
	return strings.Join(parts, ", ")
}

// endAccount also takes away what would come back if the account were enabled again.
func (s *Service) endAccount(tx *store.Tx, actor access.Actor, u identity.User, deleting bool) error {
	wasDeleted := !u.DeletedAt.IsZero()
	var err error
	switch {
	case wasDeleted:
	case deleting:
		if err := s.Workspaces.DeleteOwned(tx, actor, u.ID); err != nil {
			return err
		}
		err = s.Identity.Remove(tx, actor, u, true)
	default:
		disabled := u
		disabled.Status = identity.Disabled
		disabled.IsAdmin = false
		_, err = s.Identity.Save(tx, actor, u, disabled)
	}
	if err != nil {
		return err
	}
	return tx.Emit(actor, event.UserOffboarded{UserID: u.ID, Deleted: deleting || wasDeleted})
}
