package proc

import "testing"

func TestPrivateMemoryIsToldFromMappedPages(t *testing.T) {
	const status = "Name:\tfelloe\nVmRSS:\t  111 kB\nRssAnon:\t  100 kB\nRssFile:\t  10 kB\nRssShmem:\t  1 kB\n"
	if got, want := parseMemory(status), (Memory{Private: 100 << 10, Mapped: 11 << 10}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
