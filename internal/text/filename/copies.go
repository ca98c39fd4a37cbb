package filename

import "regexp"

var (
	// copyMark matches what sync tools, file managers and merge tools add to the stem of a copy.
	copyMark = regexp.MustCompile(`(?i)( ?[(\[][^()]*(conflict|konflikt|conflit|conflicto|copy|kopie|copie)[^()]*[)\]]|` +
		`[._ -](sync-)?conflict\b.*|( -)? copy( \(?\d+\)?)?|\.(md|markdown)(\.[a-z]+)+)$`)
	// numberMark matches the mere number that others add. People number their own notes so too.
	numberMark = regexp.MustCompile(` \(?\d{1,3}\)?$`)
)

// Original returns the stem of which a stem names a copy, or "". It is not sure if only a number says so.
func Original(stem string) (original string, sure bool) {
	if at := copyMark.FindStringIndex(stem); at != nil {
		return stem[:at[0]], true
	}
	if at := numberMark.FindStringIndex(stem); at != nil {
		return stem[:at[0]], false
	}
	return "", false
}
