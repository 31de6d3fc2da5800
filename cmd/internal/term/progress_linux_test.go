package term_test

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/pgorder/pgorder/cmd/internal/term"
)

// openTerminal returns the two ends of a pseudo-terminal of 80 columns.
func openTerminal(t *testing.T) (screen, program *os.File) {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	check(err)
	screen = os.NewFile(uintptr(fd), "screen")
	check(unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	check(unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	check(err)
	program, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	check(err)
	t.Cleanup(func() { _, _ = program.Close(), screen.Close() })
	check(screen.SetReadDeadline(time.Now().Add(time.Minute)))
	return screen, program
}

func TestProgressOnATerminal(t *testing.T) {
	t.Setenv("TERM", "xterm")
	t.Setenv("NO_COLOR", "")
	screen, program := openTerminal(t)
	var seen []byte
	await := func(text string) {
		t.Helper()
		for chunk := make([]byte, 4096); !bytes.Contains(seen, []byte(text)); {
			n, err := screen.Read(chunk)
			if seen = append(seen, chunk[:n]...); err != nil {
				t.Fatalf("%v before %q appeared in %q", err, text, seen)
			}
		}
	}
	if style := term.For(program); style.Width() != 80 || style.Bold("a") == "a" {
		t.Errorf("the style has width %d, and writes bold as %q", style.Width(), style.Bold("a"))
	}

	progress := term.NewProgress(program, 2, false)
	task := progress.Start("public.events")
	task.Update("reading", 1, 2)
	await(strings.Repeat("█", 12) + strings.Repeat("─", 12))
	await("[1/2] public.events")
	fmt.Fprintln(progress, "a last warning")
	progress.Close()
	await("a last warning")
}
