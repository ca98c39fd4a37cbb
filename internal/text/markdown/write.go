package markdown

import "strings"

// Address escapes a relative path for use between the parentheses of a link.
func Address(target string) string {
	written, _ := address.write(target)
	return written
}

// Tag turns another program's label into a tag, or into "" if nothing of it can be one.
func Tag(label string) string {
	tag := strings.Join(strings.FieldsFunc(label, func(r rune) bool { return !tagRune(r) }), "-")
	if tag = strings.ToValidUTF8(tag[:min(len(tag), maxTagBytes-1)], ""); tag != "" && !validTag(tag) {
		return "_" + tag // a number alone is no tag
	}
	return tag
}
