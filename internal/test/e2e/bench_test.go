package e2e_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/felloe/felloe/internal/test/kit/bintest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

// filled is a synced folder of notes of about 1 KiB, a hundred to a directory.
func filled(admin caller, notes int) *folder {
	f := unattended(admin, "root", "")
	for i := range notes {
		line := fmt.Sprintf("Line of note %d, with some words.\n", i)
		f.write(fmt.Sprintf("%d/%d.md", i/100, i), strings.Repeat(line, 30))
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

// A vault is notes from one template, all in one directory, which is the hardest to pair.
type vault struct {
	admin caller
	hub   *bintest.Hub
	notes int
}

func (v vault) writeTo(f *folder, dir, ending string) {
	for i := range v.notes {
		f.write(fmt.Sprintf("%s/%d.md", dir, i), textAbout("form")+textAbout(fmt.Sprint("note", i, "x"))+ending)
	}
}

func (v vault) synced() *folder {
	f := unattended(v.admin, "root", "")
	v.writeTo(f, "Old", "")
	f.sync()
	return f
}

// BenchmarkPairing gives the CPU time of the syncs that must match many files with many notes. The time should grow
// in step with their number.
func BenchmarkPairing(b *testing.B) {
	moved := func(ending string) func(v vault) []*folder {
		return func(v vault) []*folder {
			f := v.synced()
			v.writeTo(f, "New", ending)
			// The old directory stays, so that each file is a move of its own.
			for i := range v.notes {
				must(f.t, os.Remove(filepath.Join(f.dir, "Old", fmt.Sprint(i, ".md"))))
			}
			return []*folder{f}
		}
	}
	for _, c := range []struct {
		name    string
		prepare func(v vault) []*folder
	}{
		{"two-uploads", func(v vault) []*folder {
			both := []*folder{unattended(v.admin, "root", ""), unattended(v.admin, "root", "")}
			for _, f := range both {
				f.sync()
				v.writeTo(f, "Old", "")
			}
			return both
		}},
		{"copied-and-deleted", moved("")},
		{"copied-edited-and-deleted", moved("one more line\n")},
		{"from-the-trash", func(v vault) []*folder {
			f := v.synced()
			must(f.t, os.RemoveAll(filepath.Join(f.dir, "Old")))
			f.run(0, "", "sync", "--allow-mass-delete")
			v.writeTo(f, "Old", "")
			return []*folder{f}
		}},
	} {
		for _, notes := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(c.name, "/", notes), func(b *testing.B) {
				var spokes, hubs time.Duration
				for b.Loop() {
					v := vault{notes: notes}
					v.hub, v.admin = serve(b)
					folders := c.prepare(v)
					before := cpuTime(b, v.hub.PID())
					spokes += syncAtOnce(b, folders)
					hubs += cpuTime(b, v.hub.PID()) - before
					dirs, _ := filepath.Glob(filepath.Join(folders[0].dir, "[A-Z]*"))
					count := v.admin.call("GET", "/sync/status", nil)["note_count"]
					if count != float64(notes+len(dirs)) {
						b.Fatalf("the hub has %v notes", count)
					}
					v.hub.Stop()
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(spokes.Seconds()/float64(b.N), "spoke-cpu-s/op")
				b.ReportMetric(hubs.Seconds()/float64(b.N), "hub-cpu-s/op")
			})
		}
	}
}

// syncAtOnce returns the CPU time that the spokes took.
func syncAtOnce(b *testing.B, folders []*folder) (spent time.Duration) {
	var running []*exec.Cmd
	for _, f := range folders {
		cmd := bintest.Current(b).Command(f.env, "sync", f.dir)
		must(b, cmd.Start())
		running = append(running, cmd)
	}
	for _, cmd := range running {
		if err := cmd.Wait(); err != nil {
			b.Error(err)
		}
		spent += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	return spent
}

// cpuTime is what a running process has used so far.
func cpuTime(b *testing.B, pid int) time.Duration {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		b.Skip("this system has no /proc")
	}
	var user, system time.Duration // In hundredths of a second.
	_, err = fmt.Sscan(strings.Join(strings.Fields(string(stat))[13:15], " "), &user, &system)
	must(b, err)
	return (user + system) * 10 * time.Millisecond
}
