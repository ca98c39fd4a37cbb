package audit

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"strings"
	"time"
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
	out := csv.NewWriter(w)
	for _, e := range entries {
		metadata, err := json.Marshal(e.Metadata)
		if err != nil {
			return err
		}
		row := []string{
			e.CreatedAt.Format(time.RFC3339Nano), e.Action, e.ActorID, e.ActorName, e.WorkspaceID,
			e.TargetType, e.TargetID, e.TargetName, string(metadata), e.IP, e.UserAgent,
		}
		for i, value := range row {
			row[i] = escapeFormula(value)
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func escapeFormula(value string) string {
	if start := strings.TrimLeft(value, " "); start != "" && strings.ContainsRune("=+-@\t\r\n", rune(start[0])) {
		return "'" + value
	}
	return value
}
