package html_test

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/google/go-cmp/cmp"

	"github.com/pgorder/pgorder/profiler/pgtest"
)

var keep = flag.String("keep", "", "a folder in which to keep the pages, to look at them")

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// tab is a page open in headless Chromium.
type tab struct {
	testing.TB
	ctx context.Context
}

func newTab(tb testing.TB) tab {
	tb.Helper()
	program, err := exec.LookPath("google-chrome")
	if err != nil {
		program = pgtest.Program(tb, "chromium")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.DisableGPU,
		chromedp.WindowSize(1280, 900), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	tb.Cleanup(func() { closeTab(); stopBrowser() })
	if err := chromedp.Do(ctx); err != nil {
		tb.Fatal(err)
	}
	return tab{tb, ctx}
}

func (t tab) do(actions ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.ctx, time.Minute)
	defer cancel()
	if err := chromedp.Do(ctx, actions...); err != nil {
		t.Fatal(err)
	}
}

// save writes a page to a file, and returns its address.
func save(tb testing.TB, name string, render func(io.Writer) error) string {
	tb.Helper()
	var page bytes.Buffer
	if err := render(&page); err != nil {
		tb.Fatal(err)
	}
	path := filepath.Join(tb.TempDir(), name+".html")
	if *keep != "" {
		path = filepath.Join(*keep, name+".html")
	}
	if err := os.WriteFile(path, page.Bytes(), 0o600); err != nil {
		tb.Fatal(err)
	}
	return "file://" + filepath.ToSlash(path)
}

// open shows a page, and fails the test at its end if the browser had anything to complain about,
// such as an exception or something that the page's policy refused to load.
func (t tab) open(name string, render func(io.Writer) error) {
	t.Helper()
	console := chromedp.Console(t.ctx)
	t.do(chromedp.Navigate(save(t, name, render)))
	t.Cleanup(func() {
		eval[bool](t, `console.log("end"), true`)
		for message, err := range console {
			if message.Text == "end" {
				return
			}
			t.Errorf("the console says: %v %v", message, err)
		}
	})
}

func eval[T any](t tab, script string) T {
	t.Helper()
	result, err := chromedp.Run(t.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	if err != nil {
		t.Fatalf("%s: %v", script, err)
	}
	return result
}

func js(text string) string {
	literal, _ := json.Marshal(text)
	return string(literal)
}

// visible returns the text of the elements that a reader can see.
func (t tab) visible(selector string) []string {
	t.Helper()
	return eval[[]string](t, `[...document.querySelectorAll(`+js(selector)+`)].filter(e => e.checkVisibility()).map(e => e.textContent)`)
}

func (t tab) expect(selector string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(append([]string{}, want...), t.visible(selector)); diff != "" {
		t.Errorf("%s: -want +got:\n%s", selector, diff)
	}
}

// follow clicks the link of the side bar that has a name.
func (t tab) follow(name string) {
	t.Helper()
	eval[bool](t, `[...document.querySelectorAll("nav .name")].find(e => e.textContent === `+js(name)+`).click(),
		new Promise(done => addEventListener("hashchange", () => done(true)))`)
}

func (t tab) search(words string) {
	t.Helper()
	eval[bool](t, `search.value = `+js(words)+`, search.dispatchEvent(new Event("input"))`)
}
