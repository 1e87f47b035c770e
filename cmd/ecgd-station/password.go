package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// readPassword asks twice at a terminal, and otherwise takes the first line of stdin.
func readPassword(ctx context.Context) (password string, err error) {
	read, terminal := readLine, int(os.Stdin.Fd())
	if state, notTerminal := term.GetState(terminal); notTerminal == nil {
		defer term.Restore(terminal, state) //nolint:errcheck // after an interrupt, this turns the echo on again if anything can
		read = func() (string, error) { return askTwice(terminal) }
	}
	type result struct {
		password string
		err      error
	}
	done := make(chan result, 1)
	go func() { password, err := read(); done <- result{password, err} }()
	select {
	case r := <-done:
		return r.password, r.err
	case <-ctx.Done():
		return "", errors.New("interrupted")
	}
}

func readLine() (string, error) {
	line, err := bufio.NewReader(io.LimitReader(os.Stdin, 4096)).ReadString('\n')
	if line == "" {
		return "", fmt.Errorf("no password on stdin: %w", err)
	}
	return strings.TrimRight(line, "\r\n"), nil
}

func askTwice(terminal int) (string, error) {
	var answers [2][]byte
	for i, prompt := range []string{"Password: ", "Again: "} {
		fmt.Fprint(os.Stderr, prompt)
		var err error
		answers[i], err = term.ReadPassword(terminal)
		if fmt.Fprintln(os.Stderr); err != nil {
			return "", err
		}
	}
	if string(answers[0]) != string(answers[1]) {
		return "", errors.New("the two passwords differ")
	}
	return string(answers[0]), nil
}
