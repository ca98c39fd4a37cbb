package protocol

import "time"

// Op is what a change does.
type Op string

// Each operation reads only the fields of Change that are named here, besides OpID and ID.
const (
	// OpCreate makes a note under the id that the spoke chose: Kind, Title, Body or Hash,
	// ParentID or WorkspaceID, Restricted, Adopt, Version.
	OpCreate Op = "create"
	// OpEdit replaces Body (which turns a folder into a note), or a file's content by Hash: Bases, BaseBody, Version.
	OpEdit Op = "edit"
	// OpClear turns a note into a folder, unless its text is no longer Bases[0].
	OpClear Op = "clear"
	// OpSuggest makes Body the user's open suggestion on a note: Bases, BaseBody, Suggested.
	OpSuggest Op = "suggest"
	// OpEditByDiff and OpSuggestByDiff have Diff in place of Body. They are operations of their own,
	// so that a hub which knows no differences cannot take the missing body for an empty text.
	OpEditByDiff    Op = "edit_diff"
	OpSuggestByDiff Op = "suggest_diff"
	// OpWithdraw takes that suggestion back: Suggested.
	OpWithdraw Op = "withdraw"
	// OpRename sets Title: Version.
	OpRename Op = "rename"
	// OpMove sets ParentID, or WorkspaceID for the top of a workspace: Version.
	OpMove Op = "move"
	// OpDelete moves a note and what is below it to the trash, except what differs from Seen.
	OpDelete Op = "delete"
	// OpPutCategory creates or changes category ID: Title is its name; Description, Subcategories.
	OpPutCategory Op = "put_category"
	// OpDeleteCategory deletes category ID.
	OpDeleteCategory Op = "delete_category"
	// OpLabel puts CategoryID, with the chosen Subcategories, on note ID.
	OpLabel Op = "label"
	// OpUnlabel takes CategoryID off note ID.
	OpUnlabel Op = "unlabel"
)

// PushRequest is the body of POST /sync/push. Changes apply in order, each on its own.
type PushRequest struct {
	Protocol int       `json:"protocol"`
	Cursor   string    `json:"cursor,omitempty"`
	Changes  []Change  `json:"changes" maxItems:"1000"`
	Diffs    bool      `json:"diffs,omitempty" doc:"A merged text may come back as its difference from the one sent."`
	Batch    time.Time `json:"batch,omitzero" doc:"From the answer to an earlier push of the same sync."`
}

// Change is one thing that a user did in their folder.
type Change struct {
	OpID        string `json:"op_id" doc:"Unique for this user. A change that was applied is not applied again."`
	Op          Op     `json:"op"`
	ID          string `json:"id"`
	WorkspaceID string `json:"workspace_id,omitempty"`
	ParentID    string `json:"parent_id,omitempty"`
	Kind        Kind   `json:"kind,omitempty"`
	Title       string `json:"title,omitempty"`
	Body        string `json:"body,omitempty"`
	Diff        *Diff  `json:"diff,omitempty"`
	Hash        string `json:"hash,omitempty" doc:"A file's content, sent before by PUT /sync/files/{hash}."`
	Restricted  bool   `json:"restricted,omitempty"`
	Adopt       bool   `json:"adopt,omitempty" doc:"If a sibling has this title, kind and content, answer with it and create nothing."`

	Bases    []Base            `json:"bases,omitempty" maxItems:"256" doc:"What the edit started from, then older versions. The hub merges from the first that it knows; with none it keeps both texts."`
	BaseBody *string           `json:"base_body,omitempty" doc:"The text of the first base. Never send it after a restore: the hub's older text would pass for an edit."`
	Version  int64             `json:"version,omitempty" doc:"After a restore: the version that the spoke knew. The note's next version is higher."`
	Seen     map[string]string `json:"seen,omitempty" doc:"Id to content hash, for the deleted note and everything below it."`

	Needs       string `json:"needs,omitempty" doc:"The op_id of the move that brought the note, or a folder above it, to where the user wrote this. Unless that move was applied, this is refused."`
	Checked     bool   `json:"checked,omitempty" doc:"The client has made sure that this create or move gives no text new readers by accident. Otherwise the hub does."`
	KeepReaders bool   `json:"keep_readers,omitempty" doc:"Refuse this move if it would give the note new readers."`
	IfAlike     bool   `json:"if_alike,omitempty" doc:"Refuse an edit without bases unless it is largely the note's text."`
	Earlier     int64  `json:"earlier,omitempty" doc:"An earlier version at which the note had exactly this content, if the client knows one."`
	AllowRevert bool   `json:"allow_revert,omitempty" doc:"Apply this edit even if it goes back to an earlier version and so undoes other people's edits."`

	Suggested string `json:"suggested,omitempty" doc:"The hash of the open suggestion that this changes. If it is no longer open with that text, the change is superseded."`

	CategoryID    string   `json:"category_id,omitempty"`
	Description   string   `json:"description,omitempty"`
	Subcategories []string `json:"subcategories,omitempty"`
}

// Base names a text that the hub once acknowledged.
type Base struct {
	Hash    string `json:"hash"`
	Version int64  `json:"version,omitempty" doc:"If given, the hub must have held this text at this version."`
}

// Pushed answers a push, with one result for each change.
type Pushed struct {
	Cursor  string    `json:"cursor" doc:"Replaces the spoke's, so that the loss of these changes in a restore is noticed."`
	Results []Result  `json:"results"`
	Batch   time.Time `json:"batch,omitzero" doc:"Send it with the further pushes of this sync, so that their notes and links count as made together."`
}

// Outcome says what became of a change.
type Outcome string

// The outcomes of a change.
const (
	// Applied means that the change is on the hub's disk, perhaps merged.
	Applied Outcome = "applied"
	// Superseded means that somebody's concurrent work won: a delete or clear met an edit,
	// a move would make a cycle, a suggestion has ended, or a file was replaced meanwhile (the spoke keeps both).
	Superseded Outcome = "superseded"
	// NeedsBase means that the hub knows none of Bases. Send the edit again with BaseBody,
	// or without Bases to keep both texts.
	NeedsBase Outcome = "needs_base"
	// Refused means that the change is not allowed or not valid; Code and Message say why.
	Refused Outcome = "refused"
)

// Result is the outcome of one change.
type Result struct {
	OpID    string  `json:"op_id"`
	Outcome Outcome `json:"outcome" enum:"applied,superseded,needs_base,refused"`
	Code    string  `json:"code,omitempty"`
	Message string  `json:"message,omitempty"`
	Note    *Note   `json:"note,omitempty" doc:"The note as it is now, if readable; under another id if adopted. It has a body when that differs from the one sent."`

	Diff   *Diff   `json:"diff,omitempty" doc:"In place of the note's body, if the push allowed it."`
	Gained *Gained `json:"gained,omitempty" doc:"After a move: who can now read the note and its history, and could not before."`
}

// Gained says whom a move added to a note's readers.
type Gained struct {
	Count  int      `json:"count"`
	Names  []string `json:"names,omitempty" doc:"The first few."`
	Public bool     `json:"public,omitempty" doc:"A public link shows it now."`
}

// Codes of the refusals that a client must tell from the rest.
const (
	CodeNotFound      = "not_found"
	CodeInvalidChange = "invalid_change" // Also the answer to an operation that the hub does not know.
	CodeQuotaExceeded = "quota_exceeded" // Keep the work where it is, and send it again later.
	CodeUploadMissing = "upload_missing" // Upload the file and try again.
	CodeMoveRefused   = "move_refused"   // It was written for the readers of a place that the note did not reach.
	CodeUnrelated     = "unrelated"      // IfAlike was set, and the text is another.
	CodeWouldRevert   = "would_revert"   // Ask the user, and send it again with AllowRevert.
)

// JoinRequest is the body of POST /sync/files/{hash}/join.
type JoinRequest struct {
	Parts []string `json:"parts" minItems:"1" maxItems:"10000" doc:"The hashes of the file's parts, in order. Each is uploaded like a file."`
}

// Joined answers a JoinRequest.
type Joined struct {
	Missing []string `json:"missing,omitempty" doc:"The parts to upload before asking again. With none, the file is uploaded."`
}
