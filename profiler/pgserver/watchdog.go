package pgserver

import (
	"errors"
	"io"
	"os/exec"
	"sync"
)

// A watchdog is a shell that reads a pipe from this process, and cleans up when the pipe closes.
// The kernel closes it however the process ends, so not even kill -9 leaves a server behind.
type watchdog struct {
	shell *exec.Cmd
	pipe  io.WriteCloser
	once  sync.Once
}

func startWatchdog(shell *exec.Cmd) (*watchdog, error) {
	pipe, err := shell.StdinPipe()
	if err != nil {
		return nil, err
	}
	return &watchdog{shell: shell, pipe: pipe}, shell.Start()
}

// cleanUp has the shell stop the server and remove its folder now, and waits until it has.
func (w *watchdog) cleanUp() (err error) {
	w.once.Do(func() { err = errors.Join(w.pipe.Close(), w.shell.Wait()) })
	return err
}

// release tells the watchdog to leave the server running.
func (w *watchdog) release() (err error) {
	w.once.Do(func() {
		_, err = io.WriteString(w.pipe, "keep\n")
		go w.shell.Wait() //nolint:errcheck // Only reaps the shell, should it end before this process.
	})
	return err
}
