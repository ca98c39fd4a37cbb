package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// prompter asks the user questions, or reads the answers from a pipe, one to a line.
type prompter struct {
	ctx   context.Context
	in    io.Reader
	lines *bufio.Reader
	out   io.Writer
}

func newPrompter(cmd *cobra.Command) *prompter {
	return &prompter{cmd.Context(), cmd.InOrStdin(), bufio.NewReader(cmd.InOrStdin()), cmd.ErrOrStderr()}
}

func terminal(stream any) (fd int, ok bool) {
	if file, isFile := stream.(*os.File); isFile {
		fd = int(file.Fd())
		return fd, term.IsTerminal(fd)
	}
	return 0, false
}

func (p *prompter) say(format string, args ...any) { _, _ = fmt.Fprintf(p.out, format, args...) }

func (p *prompter) ask(question string) (string, error) {
	if _, ok := terminal(p.in); ok {
		p.say("%s", question)
	}
	return p.await(func() (string, error) {
		line, err := p.lines.ReadString('\n')
		if line == "" && err != nil {
			return "", errors.New("standard input is empty")
		}
		return strings.TrimRight(line, "\r\n"), nil
	})
}

func (p *prompter) askSecret(question string) (string, error) {
	fd, ok := terminal(p.in)
	if !ok {
		return p.ask(question)
	}
	if before, err := term.GetState(fd); err == nil {
		defer term.Restore(fd, before)
	}
	p.say("%s", question)
	defer p.say("\n")
	return p.await(func() (string, error) {
		secret, err := term.ReadPassword(fd)
		return string(secret), err
	})
}

// await runs a read in the background, so that Ctrl-C can end the wait for it.
func (p *prompter) await(read func() (string, error)) (string, error) {
	type answer struct {
		text string
		err  error
	}
	done := make(chan answer, 1)
	go func() {
		text, err := read()
		done <- answer{text, err}
	}()
	select {
	case a := <-done:
		return a.text, a.err
	case <-p.ctx.Done():
		return "", p.ctx.Err()
	}
}
