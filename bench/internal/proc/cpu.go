package proc

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// CPU is the seconds for which the process has run, which other work on the machine hardly changes.
func (p *Process) CPU() float64 { return cpu(p.PID()) }

// cpu reads the clock that clock_getcpuclockid(3) names. It counts nanoseconds, where /proc counts ticks of 10 ms.
func cpu(pid int) float64 {
	var t unix.Timespec
	if unix.ClockGettime(int32(^pid<<3|2), &t) != nil {
		return 0
	}
	return float64(t.Nano()) / 1e9
}

// FamilyCPU is CPU with that of the process's children, running or ended.
func (p *Process) FamilyCPU() float64 {
	// These are places among the fields after the name, in proc_pid_stat(5).
	const parent, endedUser, endedSystem = 1, 13, 14
	const ticksPerSecond = 100
	total := p.CPU()
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, file := range files {
		stat, err := os.ReadFile(file)
		if err != nil {
			continue // The process has ended meanwhile.
		}
		fields := strings.Fields(string(stat[strings.LastIndex(string(stat), ")")+1:]))
		if len(fields) <= endedSystem {
			continue
		}
		pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(file)))
		if fields[parent] == strconv.Itoa(p.PID()) {
			total += cpu(pid)
		} else if pid == p.PID() {
			user, _ := strconv.Atoi(fields[endedUser])
			system, _ := strconv.Atoi(fields[endedSystem])
			total += float64(user+system) / ticksPerSecond
		}
	}
	return total
}

// WaitIdle waits until the process has finished what it does in the background, so that the next measurement does
// not pay for it. It gives up after a minute.
func (p *Process) WaitIdle() {
	const window = 100 * time.Millisecond
	for began := time.Now(); time.Since(began) < time.Minute; {
		before := p.CPU()
		time.Sleep(window)
		if p.CPU()-before < 0.05*window.Seconds() {
			return
		}
	}
}
