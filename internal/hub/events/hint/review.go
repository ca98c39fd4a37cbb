package hint

import (
	"strings"

	"github.com/felloe/felloe/internal/hub/events/event"
)

// A note's threads have topics of their own, so that not even a hint tells a guest of a thread that they may not see.
const (
	reviewPrefix   = "review "
	externalSuffix = "external"
)

// ReviewTopics lists where a user hears of changes to the threads and suggestions of a note.
func ReviewTopics(noteID, userID string, guest bool) []string {
	topic := reviewPrefix + noteID
	if guest {
		return []string{topic + externalSuffix, topic + userID}
	}
	return []string{topic}
}

// IsReviewTopic reports whether a topic is one of ReviewTopics.
func IsReviewTopic(topic string) bool { return strings.HasPrefix(topic, reviewPrefix) }

func threadTopics(t event.Thread) []string {
	topic := reviewPrefix + t.NoteID
	switch {
	case t.External:
		return []string{topic, topic + externalSuffix}
	case t.SuggesterID != "":
		return []string{topic, topic + t.SuggesterID}
	}
	return []string{topic}
}
