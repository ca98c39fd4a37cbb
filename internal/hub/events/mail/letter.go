package mail

import (
	_ "embed"
	"html/template"
	"strings"
)

// Letter is the words of a mail. All of them are plain text, and each is set on one line.
type Letter struct {
	Subject     string
	Paragraphs  []string
	Button, URL string // optional
	Footer      string
}

//go:embed letter.html
var layoutSource string

var layout = template.Must(template.New("letter").Parse(layoutSource))

// Message lays the letter out as text and as HTML.
func (l Letter) Message(to string) Message {
	clean := Letter{
		Subject: oneLine(l.Subject),
		Button:  oneLine(l.Button),
		URL:     oneLine(l.URL),
		Footer:  oneLine(l.Footer),
	}
	var text, html strings.Builder
	for _, p := range l.Paragraphs {
		clean.Paragraphs = append(clean.Paragraphs, oneLine(p))
		text.WriteString(oneLine(p) + "\n\n")
	}
	if clean.URL != "" {
		if clean.Button == "" {
			clean.Button = "Open"
		}
		text.WriteString(clean.Button + ":\n" + clean.URL + "\n\n")
	}
	if clean.Footer != "" {
		text.WriteString(clean.Footer + "\n")
	}
	if err := layout.Execute(&html, clean); err != nil {
		panic(err) // only a mistake in letter.html can cause this
	}
	return Message{To: to, Subject: clean.Subject, Text: text.String(), HTML: html.String()}
}
