// Package measure times work, and prints tables of the results.
package measure

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// Percentile returns the least value that p percent of the values do not exceed.
func Percentile(values []float64, p float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[max(0, int(math.Ceil(p*float64(len(sorted))/100))-1)]
}

// Median returns the middle value, or the mean of the middle two.
func Median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// A Round does some work once, and returns its figures.
type Round func() ([]float64, error)

// InTurn runs the contestants one after the other, rounds times over, so that a slow minute hits them all.
// It returns the median of each figure of each contestant.
func InTurn(rounds int, contestants ...Round) ([][]float64, error) {
	results := make([][][]float64, len(contestants))
	for range rounds {
		for c, round := range contestants {
			figures, err := round()
			if err != nil {
				return nil, err
			}
			results[c] = append(results[c], figures)
		}
	}
	medians := make([][]float64, len(contestants))
	for c, result := range results {
		for f := range result[0] {
			var values []float64
			for _, figures := range result {
				values = append(values, figures[f])
			}
			medians[c] = append(medians[c], Median(values))
		}
	}
	return medians, nil
}

// Each calls do for every count below n, from several workers. It stops at the first error.
func Each(workers, n int, do func(worker, count int) error) error {
	_, err := run(workers, func(count int) bool { return count < n }, do)
	return err
}

// Rate calls do from several workers for a while, and returns the calls a second.
func Rate(workers int, length time.Duration, do func(worker, count int) error) (float64, error) {
	started := time.Now()
	calls, err := run(workers, func(int) bool { return time.Since(started) < length }, do)
	return float64(calls) / time.Since(started).Seconds(), err
}

func run(workers int, more func(count int) bool, do func(worker, count int) error) (calls int, err error) {
	var next atomic.Int64
	group, ctx := errgroup.WithContext(context.Background())
	for worker := range workers {
		group.Go(func() error {
			for ctx.Err() == nil {
				count := int(next.Add(1)) - 1
				if !more(count) {
					break
				}
				if err := do(worker, count); err != nil {
					return err
				}
			}
			return nil
		})
	}
	err = group.Wait()
	return int(next.Load()) - workers, err
}

// Until asks done at intervals, and fails if it has not said yes within ten minutes.
func Until(what string, every time.Duration, done func() (bool, error)) error {
	for started := time.Now(); time.Since(started) < 10*time.Minute; time.Sleep(every) {
		if ok, err := done(); ok || err != nil {
			return err
		}
	}
	return fmt.Errorf("gave up waiting for %s", what)
}

// Progress says on standard error what is going on.
func Progress(format string, args ...any) {
	fmt.Fprintln(os.Stderr, time.Now().Format(time.TimeOnly), fmt.Sprintf(format, args...))
}
