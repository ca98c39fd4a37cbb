package measure

import (
	"errors"
	"reflect"
	"sync/atomic"
	"testing"
	"time"
)

func TestMediansAndPercentiles(t *testing.T) {
	var hundred []float64
	for i := 100; i > 0; i-- {
		hundred = append(hundred, float64(i))
	}
	got := []float64{
		Median([]float64{9, 1, 2}), Median(hundred),
		Percentile(hundred, 99), Percentile([]float64{7, 1}, 99),
	}
	if want := []float64{2, 50.5, 99, 7}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestContestantsTakeTurns(t *testing.T) {
	turn := 0.0
	round := func() ([]float64, error) {
		turn++
		return []float64{turn, -turn}, nil
	}
	got, err := InTurn(3, round, round)
	if want := [][]float64{{3, -3}, {4, -4}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestEveryCallIsCountedOnce(t *testing.T) {
	var sum atomic.Int64
	calls, err := run(4, func(count int) bool { return count < 100 }, func(_, count int) error {
		sum.Add(int64(count))
		return nil
	})
	if calls != 100 || sum.Load() != 4950 || err != nil {
		t.Errorf("%d calls with the sum %d, %v", calls, sum.Load(), err)
	}
}

func TestAWrongAnswerEndsTheRound(t *testing.T) {
	wrong := errors.New("wrong")
	_, err := Rate(4, time.Hour, func(_, count int) error {
		if count == 10 {
			return wrong
		}
		return nil
	})
	if !errors.Is(err, wrong) {
		t.Errorf("got %v", err)
	}
}

func TestNumbersHaveThreeDigits(t *testing.T) {
	cases := map[float64]string{0.01234: "0.0123", 9.996: "10.0", 999.6: "1,000", 11849: "11,800", 1e6: "1,000,000"}
	for x, want := range cases {
		if got := Number(x); got != want {
			t.Errorf("Number(%v) = %s, want %s", x, got, want)
		}
	}
}
