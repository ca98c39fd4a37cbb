package filename

import "regexp"

var (
	// copyMark matches what sync tools, file managers and merge tools add to the stem of a copy.
	copyMark = regexp.MustCompile(`(?i)(` +
		` ?[(\[][^()]*(conflict|konflikt|conflit|conflicto|copy|kopie|copie)[^()]*[)\]]|` +
		`[._ -](sync-)?conflict\b.*|( -)? copy( \(?\d+\)?)?|\.(md|markdown)(\.[a-z]+)+)$`)
	// numberMark matches the bare number that other tools add. People also number their own notes that way.
	numberMark = regexp.MustCompile(` \(?\d{1,3}\)?$`)
)

// Original returns the stem of the original if stem names a copy, and otherwise "".
// sure is false if only a number marks the copy.
func Original(stem string) (original string, sure bool) {
	if at := copyMark.FindStringIndex(stem); at != nil {
		return stem[:at[0]], true
	}
	if at := numberMark.FindStringIndex(stem); at != nil {
		return stem[:at[0]], false
	}
	return "", false
}
