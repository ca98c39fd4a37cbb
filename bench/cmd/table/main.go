// Table measures Felloe beside its peers, and prints medians and ratios. docs/performance.md describes the work.
package main

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/felloe/felloe/bench/internal/hub"
	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/proc"
)

const (
	allRows     = "read,list,search,create,memory,check,ids,sync,save"
	notes       = 10_000
	connections = 16
)

type bench struct {
	dir         string
	rows        []string
	rounds      int
	length      time.Duration
	alone, keep bool
	table       measure.Table
	// kept describes the hubs that stay running.
	kept []string
}

func main() {
	b := &bench{table: measure.Table{{"Work", "Felloe", "Peer", "", "Ratio", "Target", ""}}}
	rows := flag.String("rows", allRows, "the rows to measure; memory is that of the rows before it")
	flag.IntVar(&b.rounds, "rounds", 5, "the number of rounds")
	flag.DurationVar(&b.length, "time", 1500*time.Millisecond, "the length of a round")
	flag.BoolVar(&b.alone, "alone", false, "leave out the peers")
	flag.BoolVar(&b.keep, "keep", false,
		"keep the hubs running until Ctrl-C, and print their tokens; leaves out the library calls")
	flag.StringVar(&hub.Binary, "felloe", hub.Binary, "the felloe binary")
	flag.Parse()
	b.rows = strings.Split(*rows, ",")
	proc.Main(b.run)
}

func (b *bench) run(dir string) error {
	b.dir = dir
	unknown := func(row string) bool { return !slices.Contains(strings.Split(allRows, ","), row) }
	if b.rounds < 1 || slices.ContainsFunc(b.rows, unknown) {
		return fmt.Errorf("give at least one round, and rows out of %s", allRows)
	}
	if err := b.printTable(); err != nil {
		return err
	}
	if !b.keep {
		return nil
	}
	fmt.Println(strings.Join(b.kept, "\n"))
	select {}
}

// printTable measures the wanted rows. After a failure it still prints those that it has.
func (b *bench) printTable() error {
	defer func() { fmt.Print(b.table) }()
	for _, part := range []func() error{b.requests, b.access, b.folders} {
		if err := part(); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) wants(rows ...string) bool {
	return slices.ContainsFunc(rows, func(row string) bool { return slices.Contains(b.rows, row) })
}

func (b *bench) startHub(name string) (*hub.Hub, error) {
	measure.Progress("filling a hub for %s", name)
	if b.keep {
		return hub.Start(b.dir+"/"+name, "FELLOE_ACCESS_TOKEN_TTL=24h")
	}
	return hub.Start(b.dir + "/" + name)
}

// release stops a hub, unless it is to be kept.
func (b *bench) release(h *hub.Hub, u *hub.User) {
	if !b.keep {
		h.Stop()
	}
	about := fmt.Sprintf("\nurl=%s pid=%d data=%s user=%s\ntoken=%s", h.URL(), h.PID(), h.Data, u.Name, u.Token)
	b.kept = append(b.kept, about)
}

// A row is one line of the table.
type row struct {
	work, peer string
	// rate is set if the figure is a rate, and not a time.
	rate bool
	// target is how many times better than the peer Felloe should be, or 0.
	target float64
}

// add prints figure number f of Felloe and, if it ran, of the peer.
func (b *bench) add(r row, medians [][]float64, f int) {
	felloe := medians[0][f]
	format := measure.Time
	if r.rate {
		format = measure.PerSecond
	}
	cells := []string{r.work, format(felloe)}
	if len(medians) > 1 {
		peer := medians[1][f]
		ratio := peer / felloe
		if r.rate {
			ratio = 1 / ratio
		}
		cells = append(cells, r.peer, format(peer), measure.Times(ratio))
		if r.target > 0 {
			cells = append(cells, fmt.Sprint(r.target, "×"), measure.Verdict(ratio >= r.target))
		}
	}
	measure.Progress("%s", strings.Join(cells, "  "))
	b.table.Add(cells...)
}
