package work

import (
	"fmt"
	"time"

	"github.com/felloe/felloe/bench/internal/measure"
)

// An Asker puts the two questions about the reader's access to one contestant.
type Asker struct {
	ID    func(node int) string
	Check func(id string) (bool, error)
	List  func() ([]string, error)
}

// Rounds returns the rounds "check" and "ids". Each calls the asker for a while, one call at a time, and gives the
// seconds that a call took.
func (a *Access) Rounds(length time.Duration, ask Asker) map[string]measure.Round {
	nodes := a.Questions()
	ids := make([]string, len(nodes))
	for i, node := range nodes {
		ids[i] = ask.ID(node)
	}
	check := func() ([]float64, error) {
		rate, err := measure.Rate(1, length, func(_, count int) error {
			allowed, err := ask.Check(ids[count%len(ids)])
			if err != nil {
				return err
			}
			return a.CheckAnswer(nodes[count%len(ids)], allowed)
		})
		return []float64{1 / rate}, err
	}
	list := func() ([]float64, error) {
		right, err := ask.List()
		if err != nil {
			return nil, err
		}
		if err := a.CheckList(right, ask.ID); err != nil {
			return nil, err
		}
		rate, err := measure.Rate(1, length, func(_, _ int) error {
			listed, err := ask.List()
			if err != nil {
				return err
			}
			if len(listed) != len(right) {
				return fmt.Errorf("a list had %d ids, not %d", len(listed), len(right))
			}
			return nil
		})
		return []float64{1 / rate}, err
	}
	return map[string]measure.Round{"check": check, "ids": list}
}
