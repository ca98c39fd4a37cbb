// Package filename turns titles into file names and back. Its names are valid on Linux, macOS and Windows
// alike, so a folder can be copied between them. It does no I/O.
package filename

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Markdown is the extension that a note's file gets, unless it already has another.
const Markdown = ".md"

const (
	// maxLength is the longest name: in bytes on Linux, and in UTF-16 units of the decomposed name on macOS.
	maxLength = 255
	// cutBytes is where a longer name is cut. It leaves room for the longest suffix and extension.
	cutBytes = 200
)

// lookalikes stand in for the characters that some file system forbids.
var lookalikes = strings.NewReplacer(
	"/", "／", `\`, "＼", ":", "：", "*", "＊", "?", "？", `"`, "＂", "<", "＜", ">", "＞", "|", "｜")

// device matches the names that Windows reserves, with or without an extension.
var device = regexp.MustCompile(`(?i)^(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³])( *(?:\.|$))`)

// Safe gives the name for a title: of a folder or file, or of a note before its extension.
// It is one path element, and never one that IsLocal.
func Safe(title string) string { return stemFor(title, Markdown) }

// stemFor cuts a title short only if it is too long with this extension.
func stemFor(title, extension string) string {
	whole := convert(title, func(name string) string { return name })
	name := whole + extension
	if len(name) <= maxLength && len(utf16.Encode([]rune(norm.NFD.String(name)))) <= maxLength {
		return whole
	}
	return Short(title)
}

// Short is Safe with room for a suffix.
func Short(title string) string { return convert(title, shorten) }

func convert(title string, shorten func(string) string) string {
	name := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(title, "\uFFFD"))
	name = shorten(norm.NFC.String(lookalikes.Replace(strings.TrimSpace(name))))
	if rest, ok := strings.CutPrefix(name, "."); ok {
		name = "．" + rest
	}
	if rest, ok := strings.CutSuffix(name, "."); ok {
		name = rest + "．"
	}
	name = device.ReplaceAllString(name, "${1}_$2")
	if strings.HasPrefix(name, "~$") {
		name = "_" + name
	}
	if name == "" || IsLocal(name) {
		name += "_"
	}
	return name
}

// shorten cuts a long name before its extension. It counts decomposed bytes, which some file systems store.
func shorten(name string) string {
	size := func(s string) int { return max(len(s), len(norm.NFD.String(s))) }
	if size(name) <= cutBytes {
		return name
	}
	stem, ext := splitExtension(name)
	room := cutBytes - size(ext)
	for i, r := range stem {
		room -= size(string(r))
		if room < 0 {
			return strings.TrimSpace(stem[:i]) + ext
		}
	}
	return name
}

func splitExtension(name string) (stem, ext string) {
	ext = path.Ext(name)
	if len(ext) > 10 || len(ext) < 2 || ext == name || strings.Contains(ext, " ") {
		return name, ""
	}
	return strings.TrimSuffix(name, ext), ext
}

// CutMarkdown splits the name of a note's file into its stem and its extension, in whatever case that is written.
func CutMarkdown(name string) (stem, ext string, ok bool) {
	ext = path.Ext(name)
	if strings.EqualFold(ext, Markdown) || strings.EqualFold(ext, ".markdown") {
		return strings.TrimSuffix(name, ext), ext, true
	}
	return name, "", false
}

// Title gives the title for a stem that a user chose. It fails for one that cannot be a title.
func Title(stem string) (string, bool) {
	title := norm.NFC.String(strings.TrimSpace(stem))
	return title, title != "" && utf8.ValidString(stem) && !strings.ContainsFunc(stem, unicode.IsControl)
}

// Fold gives equal results for names that some file system takes for the same.
func Fold(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		// Windows compares in upper case, which joins a few letters that folding keeps apart.
		return norm.NFC.String(cases.Fold().String(strings.ToUpper(norm.NFD.String(name))))
	}
	return strings.ToLower(name)
}

// IsLocal reports whether a name belongs to the device and not to the notes:
// hidden files, editors' temporary files and what operating systems leave behind.
func IsLocal(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".tmp", ".swp", ".swo", ".swx", ".crswap", ".crdownload", ".part", ".kate-swp":
		return true
	}
	if _, ok := Placeholder(name); ok {
		return true
	}
	switch name {
	case "4913", "lost+found", "System Volume Information", "$RECYCLE.BIN": // Vim probes a folder with 4913.
		return true
	}
	return IsFileManagerData(name) || strings.HasPrefix(name, ".") || isEditorFile(name) || isSavingCopy(name)
}

// isEditorFile matches the lock, backup and autosave files of Office, Vim, Emacs and the JetBrains editors.
func isEditorFile(name string) bool {
	return strings.HasPrefix(name, "~$") || strings.HasSuffix(name, "~") ||
		strings.HasPrefix(name, "#") && strings.HasSuffix(name, "#") ||
		strings.HasSuffix(name, "___jb_tmp___") || strings.HasSuffix(name, "___jb_old___")
}

// savingSuffix matches what libraries for atomic saves, and macOS, append to the name of the file being saved.
var savingSuffix = regexp.MustCompile(`(?i)\.(md|markdown)\.(tmp([\d.-][a-z\d.-]*)?|\d{6,}|sb-[a-z\d-]+)$`)

func isSavingCopy(name string) bool {
	_, _, markdown := CutMarkdown(name)
	return !markdown && strings.Count(name, ".") > 1 && savingSuffix.MatchString(name)
}

// IsFileManagerData reports whether a name is a file manager's own, which holds nobody's work.
func IsFileManagerData(name string) bool {
	return name == ".DS_Store" || name == "Icon\r" ||
		strings.EqualFold(name, "Thumbs.db") || strings.EqualFold(name, "desktop.ini")
}

// Placeholder returns the name of the file for which a cloud service has left only this stand-in on the device.
func Placeholder(name string) (original string, ok bool) {
	if inner, hidden := strings.CutPrefix(name, "."); hidden {
		original, ok = strings.CutSuffix(inner, iCloud)
		return original, ok && original != ""
	}
	if extension := path.Ext(name); slices.Contains(placeholderSuffixes, extension) {
		return strings.TrimSuffix(name, extension), true
	}
	return "", false
}

// Placeholders returns the names that a file's stand-in may have.
func Placeholders(name string) []string {
	names := []string{"." + name + iCloud}
	for _, suffix := range placeholderSuffixes {
		names = append(names, name+suffix)
	}
	return names
}

const iCloud = ".icloud"

// placeholderSuffixes are those of Nextcloud, ownCloud and Resilio Sync.
var placeholderSuffixes = []string{".nextcloud", ".owncloud", ".rsls"}
