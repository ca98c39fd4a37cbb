package apitest

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/felloe/felloe/internal/test/kit/hubtest"
	"github.com/felloe/felloe/internal/test/kit/service"
)

// runExamples runs a page's sh blocks as one script, which must print exactly their "#> " lines.
func runExamples(t *testing.T, page string) {
	for _, program := range []string{"bash", "curl", "jq"} {
		if _, err := exec.LookPath(program); err != nil {
			service.Missing(t, program)
		}
	}
	text, err := os.ReadFile("../../../docs/" + page)
	if err != nil {
		t.Fatal(err)
	}
	var script, want string
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		script += block[1]
	}
	for line := range strings.Lines(script) {
		if output, ok := strings.CutPrefix(line, "#> "); ok {
			want += output
		}
	}
	cmd := exec.Command("bash", "-e", "-o", "pipefail", "-c", script)
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "HUB=" + hubtest.Start(t, "").URL, "LOGIN=admin", "PASSWORD=" + password,
	}
	if got, err := cmd.CombinedOutput(); err != nil || want == "" || string(got) != want {
		t.Errorf("%v; the examples print\n%s\nand the page says\n%s", err, got, want)
	}
}

func TestTheSharingExamples(t *testing.T) { runExamples(t, "sharing.md") }
