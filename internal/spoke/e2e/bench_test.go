package e2e_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/testkit/service"
)

// filled is a synced folder of notes of about 1 KiB, a hundred to a directory.
func filled(admin caller, notes int) *folder {
	f := unattended(admin, "root", "")
	for i := range notes {
		f.write(fmt.Sprintf("%d/%d.md", i/100, i), strings.Repeat(fmt.Sprintf("Line of note %d, with some words.\n", i), 30))
	}
	f.sync()
	return f
}

func BenchmarkSync(b *testing.B) {
	_, admin := serve(b)
	source := filled(admin, 10_000)
	b.Run("first", func(b *testing.B) {
		for b.Loop() {
			b.StopTimer()
			f := unattended(admin, "root", "")
			b.StartTimer()
			f.sync()
		}
	})
	b.Run("idle", func(b *testing.B) {
		for b.Loop() {
			source.sync()
		}
	})
	other := unattended(admin, "root", "")
	other.sync()
	source.watch()
	other.watch()
	source.write("0/0.md", "ready")
	service.Eventually(b, "both to watch", func() bool { return other.read("0/0.md") == "ready" })
	b.Run("save", func(b *testing.B) {
		for b.Loop() {
			text := time.Now().String()
			source.write("0/0.md", text)
			for started := time.Now(); other.read("0/0.md") != text; time.Sleep(time.Millisecond) {
				if time.Since(started) > service.Patience {
					b.Fatal("the save did not arrive")
				}
			}
		}
	})
}
