package outbox

import (
	"slices"
	"sync"
)

// lanes tracks the deliveries that are not mail. Each subject gets one at a time, and together they get half of the
// workers, so that receivers that hang cannot hold up a password reset.
type lanes struct {
	mu       sync.Mutex
	subjects []string
	freed    chan struct{}
}

func (l *lanes) busy() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.subjects)
}

func (l *lanes) enter(it item) (leave func()) {
	if it.Kind == KindMail {
		return func() {}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.subjects = append(l.subjects, it.SubjectID)
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.subjects = slices.DeleteFunc(l.subjects, func(id string) bool { return id == it.SubjectID })
		select {
		case l.freed <- struct{}{}:
		default:
		}
	}
}
