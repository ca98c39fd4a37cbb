package state

import "github.com/felloe/felloe/internal/core/protocol"

// The names that a spoke gives a meaning in its folder.
const (
	Dir          = ".felloe"
	File         = Dir + "/state.db"
	LockFile     = Dir + "/lock"
	TmpDir       = Dir + "/tmp"
	PartialDir   = Dir + "/partial"
	ReplacedDir  = Dir + "/replaced"
	RescuedDir   = Dir + "/rescued"
	CategoryPath = Dir + "/categories.yaml"
	IgnoreFile   = ".felloeignore"
	SharedDir    = "Shared"
)

// SharedID is the id of the Shared directory. Each directory in it has the id of its workspace.
const SharedID = "shared"

// Workspace returns a workspace in which the user is a member or holds a grant.
func (s *State) Workspace(id string) (protocol.Workspace, bool) {
	for _, w := range s.Workspaces {
		if w.ID == id {
			return w, true
		}
	}
	return protocol.Workspace{}, false
}

// RootWorkspace is the id of the workspace at the top of the folder. A guest has none.
func (s *State) RootWorkspace() string {
	if s.WorkspaceID != "" {
		return s.WorkspaceID
	}
	for _, w := range s.Workspaces {
		if w.Personal {
			return w.ID
		}
	}
	return ""
}

// ParentOf is the id of the directory in which a note belongs.
func (s *State) ParentOf(n *protocol.Note) string {
	switch {
	case s.Live(n.ParentID) != nil:
		return n.ParentID
	case n.WorkspaceID == s.RootWorkspace():
		return ""
	}
	return n.WorkspaceID
}

// Depth counts a note's ancestors, and gives up on a cycle.
func (s *State) Depth(id string) (depth int) {
	for n := s.Note(id); n != nil && depth <= 2*protocol.MaxDepth; n = s.Note(n.ParentID) {
		depth++
	}
	return depth
}
