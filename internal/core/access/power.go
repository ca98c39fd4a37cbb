package access

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/fault"
)

// Powers is a set of an admin's abilities, which a custom role adds to a lower rung. The numbers are stored.
type Powers int

// The powers. None of them lets its holder read more.
const (
	// Organize moves, trashes and restores other people's notes.
	Organize Powers = 1 << iota
	// Share gives roles up to one's own, without powers.
	Share
	// Publish makes and ends public links.
	Publish
	// Approve accepts changes to a protected note.
	Approve

	AllPowers = Organize | Share | Publish | Approve
)

// PowerNames lists the powers in the order of their bits.
var PowerNames = []string{"organize", "share", "publish", "approve"}

// Has reports whether p includes all of other.
func (p Powers) Has(other Powers) bool { return p&other == other }

// Names lists the powers in p. It is never nil.
func (p Powers) Names() []string {
	names := []string{}
	for i, name := range PowerNames {
		if p.Has(1 << i) {
			names = append(names, name)
		}
	}
	return names
}

func (p Powers) String() string { return strings.Join(p.Names(), ", ") }

// MarshalJSON writes a list of names.
func (p Powers) MarshalJSON() ([]byte, error) { return json.Marshal(p.Names()) }

// UnmarshalJSON reads a list of names.
func (p *Powers) UnmarshalJSON(text []byte) error {
	var names []string
	if err := json.Unmarshal(text, &names); err != nil {
		return err
	}
	*p = 0
	for _, name := range names {
		i := slices.Index(PowerNames, name)
		if i < 0 {
			return fmt.Errorf("%q is not one of %s", name, AllPowers)
		}
		*p |= 1 << i
	}
	return nil
}

// Rights is a rung with the powers that go with it.
type Rights struct {
	Role   Role
	Powers Powers
}

// Effective gives an admin every power, and none to somebody without a role.
func (r Rights) Effective() Rights {
	switch role := r.Role.known(); {
	case role == None:
		return Rights{}
	case role >= Admin:
		return Rights{role, AllPowers}
	}
	return Rights{r.Role, r.Powers & AllPowers}
}

// Covers reports whether r allows all that other does.
func (r Rights) Covers(other Rights) bool {
	r, other = r.Effective(), other.Effective()
	return r.Role >= other.Role && r.Powers.Has(other.Powers)
}

// Improves reports whether somebody who holds other is better off with r: by a higher rung, or by more powers on the
// same one.
func (r Rights) Improves(other Rights) bool {
	return r.Role > other.Role || r.Covers(other) && !other.Covers(r)
}

// NeededToGive returns the least that somebody must hold on a note to give r on it.
func (r Rights) NeededToGive() Rights {
	if r.Effective().Powers != 0 {
		return Rights{Role: Admin}
	}
	return Rights{r.Role, Share}
}

// RequirePower refuses rights on a note that lack a power. Without any role, the note looks absent.
func (r Rights) RequirePower(power Powers) error {
	if err := r.Role.Require(Viewer, "note"); err != nil {
		return err
	}
	if !r.Effective().Powers.Has(power) {
		return fault.Forbidden("forbidden",
			"This needs the admin role on the note, or a role with the %s power; yours is %s.", power, r.Role)
	}
	return nil
}
