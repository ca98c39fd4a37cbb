package execute

import (
	"context"
	"iter"
	"slices"
	"sync"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// fetched is the answer for some notes.
type fetched struct {
	items []*state.Item
	// bodies holds the texts by their hash. failures holds, by id, why a note's text did not come.
	bodies   map[string]string
	failures map[string]error
	err      error
	// large holds the notes whose failures do not count as misses.
	large  map[string]bool
	misses int
}

// fetchAhead yields notes' texts page by page.
// The next two pages are downloaded meanwhile, and no more, which bounds memory.
func (x *Executor) fetchAhead(ctx context.Context, notes []*state.Item) iter.Seq[fetched] {
	return func(yield func(fetched) bool) {
		var running sync.WaitGroup
		defer running.Wait()
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		large := map[string]bool{}
		for _, it := range notes {
			if x.State.Note(it.ID).Size > smallText {
				large[it.ID] = true
			}
		}
		chunks := slices.Collect(slices.Chunk(notes, protocol.MaxPage))
		get := make([]func() fetched, len(chunks))
		for i, chunk := range chunks {
			get[i] = sync.OnceValue(func() fetched { return x.fetchPage(ctx, chunk, large) })
		}
		for i := range get {
			for _, ahead := range get[i+1 : min(i+3, len(get))] {
				running.Go(func() { ahead() })
			}
			page := get[i]()
			get[i] = nil
			if !yield(page) {
				return
			}
		}
	}
}

func (x *Executor) fetchPage(ctx context.Context, items []*state.Item, large map[string]bool) fetched {
	page := fetched{items: items, bodies: map[string]string{}, failures: map[string]error{}, large: large}
	ids := make([]string, len(items))
	for i, it := range items {
		ids[i] = it.ID
	}
	page.err = x.fetch(ctx, ids, &page)
	return page
}

// fetch halves a request that fails, until the note at fault is asked for alone.
func (x *Executor) fetch(ctx context.Context, ids []string, page *fetched) error {
	for len(ids) > 0 {
		answer, err := x.Client.Fetch(ctx, ids)
		switch {
		case err == nil:
		case affectsAllRequests(ctx, err) || page.misses >= maxMisses || x.isGeneralFailure(ctx, err):
			return err
		case len(ids) == 1:
			page.failures[ids[0]] = err
			if !page.large[ids[0]] {
				page.misses++
			}
			return nil
		default:
			if err := x.fetch(ctx, ids[:len(ids)/2], page); err != nil {
				return err
			}
			answer.Rest = ids[len(ids)/2:]
		}
		for _, n := range answer.Notes {
			if n.Kind == protocol.KindNote && n.Body != nil {
				page.bodies[n.Hash] = *n.Body
			}
		}
		ids = answer.Rest
	}
	return nil
}
