package audit

import (
	"encoding/json"
	"io"
	"time"

	"github.com/felloe/felloe/internal/text/sheet"
)

// WriteJSONLines writes one entry on each line.
func WriteJSONLines(w io.Writer, entries []Entry) error {
	encoder := json.NewEncoder(w)
	for _, e := range entries {
		if err := encoder.Encode(e); err != nil {
			return err
		}
	}
	return nil
}

// CSVHeader is the line that goes before the rows of WriteCSV.
const CSVHeader = "created_at,action,actor_id,actor_name,workspace_id," +
	"target_type,target_id,target_name,metadata,ip,user_agent\n"

// WriteCSV writes rows that a spreadsheet reads as text, never as formulas.
func WriteCSV(w io.Writer, entries []Entry) error {
	var rows [][]string
	for _, e := range entries {
		metadata, err := json.Marshal(e.Metadata)
		if err != nil {
			return err
		}
		rows = append(rows, []string{
			e.CreatedAt.Format(time.RFC3339Nano), e.Action, e.ActorID, e.ActorName, e.WorkspaceID,
			e.TargetType, e.TargetID, e.TargetName, string(metadata), e.IP, e.UserAgent,
		})
	}
	return sheet.Write(w, rows)
}
