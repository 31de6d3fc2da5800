package cli

import (
	"context"
	"errors"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/pgorder/pgorder/cmd/internal/term"
)

func TestMessagesAreOneLineWithoutPasswords(t *testing.T) {
	for message, want := range map[string]string{
		`unknown command "postgres://ann:s3cret@db/shop"`:      `unknown command "postgres://ann:xxxxx@db/shop"`,
		"open postgresql://ann:p@ss w/rd@db: no such file":     "open postgresql://ann:xxxxx@db: no such file",
		"postgres://ann@shop:s3cret@db":                        "postgres://ann@shop:xxxxx@db",
		"postgres://ann@db:5432/shop?password=s3cret&x=1":      "postgres://ann@db:5432/shop?password=xxxxx",
		`host=db password = 'a \' b' user=ann sslpassword=c d`: "host=db password = xxxxx user=ann sslpassword=xxxxx d",
		"postgis://ann:s3cret@db":                              "postgis://ann:xxxxx@db",
		"Host=db;Pwd=s3 cret;Port=5":                           "Host=db;Pwd=xxxxx",
		`unknown command "Password=\"s3; cret\";Host=db"`:      `unknown command "Password=xxxxx`,
		"first\n\tsecond \x1b[2J: ":                            `first second \x1b[2J`,
	} {
		if got := oneLine(message); got != want {
			t.Errorf("%q\ngot  %s\nwant %s", message, got, want)
		}
	}
}

func TestOutputIsWholeOrAbsent(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(file, []byte("old"), 0o600), os.Symlink(file, link)); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		failure error
		want    string
	}{{io.ErrUnexpectedEOF, "old"}, {nil, "new"}} {
		out := &output{app: &app{}, path: link}
		err := out.write(func(w io.Writer, _ term.Style) error {
			_, _ = io.WriteString(w, "new")
			return c.failure
		})
		if got, _ := os.ReadFile(file); string(got) != c.want || !errors.Is(err, c.failure) {
			t.Errorf("the file has %q after %v, want %q", got, err, c.want)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 2 {
		t.Errorf("the folder holds %v", entries)
	}
	if info, _ := os.Stat(file); info.Mode() != 0o600 {
		t.Errorf("the file's mode became %v", info.Mode())
	}
}

func TestAnInterruptEndsTheWaitForInput(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stdin, typing := io.Pipe()
	defer typing.Close()
	go func() {
		_, _ = io.WriteString(typing, `{"format_version"`)
		cancel()
	}()
	var stderr strings.Builder
	code := run(ctx, []string{"sql", "checks", "-", "--config", os.DevNull}, &app{stdin: stdin, stdout: io.Discard, stderr: &stderr})
	if code != 2 || stderr.String() != "pgorder: interrupted\n" {
		t.Errorf("exit code %d, %q", code, stderr.String())
	}
}

func TestEveryCommandExplainsItself(t *testing.T) {
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		if !cmd.Hidden && (cmd.Short == "" || cmd.Long == "" || cmd.Example == "") {
			t.Errorf("%s lacks a summary, a description or examples", cmd.CommandPath())
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(newRootCommand(&app{}))
}

func FuzzMaskPasswords(f *testing.F) {
	f.Add("unknown command", `a b'c;"d@/\`)
	f.Fuzz(func(t *testing.T, before, rest string) {
		const secret = "s3cret"
		password := rest + secret
		if strings.Contains(before+rest, secret) || strings.ContainsAny(before, `=:`) {
			return
		}
		for _, dsn := range []string{
			"postgres://u:" + url.QueryEscape(password) + "@h",
			"host=h password='" + strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(password) + "'",
			`Host=h;Password="` + strings.ReplaceAll(password, `"`, `""`) + `"`,
		} {
			if masked := maskPasswords(before + " " + dsn); strings.Contains(masked, secret) {
				t.Errorf("%q became %q", dsn, masked)
			}
		}
	})
}
